import { expect, test } from 'vitest';
import { I2cEeprom, SpiFlash } from '../../index.js';
import { channel } from '../peripherals/serial/support.js';

const [MSS, RACK] = [0x80, 0x40];

test('a 24C16 takes one address byte, and its block from the bus address', () => {
  const { io, pclk, port } = channel(1, { SMR: { MD: 4 } });
  const eeprom = new I2cEeprom({ size: 2048, addressBytes: 1, pageSize: 16, writeSeconds: 0 });
  port.attachI2c(eeprom, { address: 0x50 });
  io.ISMK.write({ EN: 1 });
  function send(...bytes: number[]) {
    for (const byte of bytes) {
      io.TDR.write(byte);
      io.IBCR.write(MSS);
      pclk.advance(200);
    }
    const acknowledged = !(io.IBSR.read() & RACK);
    io.IBCR.write(0);
    pclk.advance(20);
    return acknowledged;
  }
  expect([send(0x55 << 1, 0x34, 0xab), send(0x57 << 1), send(0x58 << 1)]).toEqual([true, true, false]);
  expect(eeprom.memory.indexOf(0xab)).toBe(0x534);
  expect(() => port.attachI2c(new I2cEeprom(), { address: 0x53 })).toThrow('already has a device at I2C address 0x53');
  expect(() => new I2cEeprom({ size: 4096, addressBytes: 1 })).toThrow('addressBytes');
});

test("a write to a flash's status register uses up the write enable", () => {
  const flash = new SpiFlash();
  function command(seconds: number, ...bytes: number[]) {
    const answers = bytes.map((byte) => flash.exchange(byte, seconds));
    flash.deselect(seconds);
    return answers.at(-1);
  }
  command(0, 0x06);
  command(0, 0x01, 0);
  expect([command(0, 0x05, 0), command(1, 0x05, 0)]).toEqual([3, 0]);
});
