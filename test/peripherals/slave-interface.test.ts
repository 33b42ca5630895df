import { describe, expect, test } from 'vitest';
import { firmware, RAM, setWord } from '../support/firmware.js';
import { boot } from '../support/machines.js';
import { DEMAND, DEVICE, dmaBench, FIXED, TARGET } from './dma/rig.js';

const SIDE = 768;
const VECTOR = 56;
const counting = (length: number) => Array.from({ length }, (_, index) => index + 1);

function slaveBench() {
  const chip = dmaBench();
  const host = chip.machine.slaveInterface;
  return { ...chip, host, fill: (count: number) => counting(count).map((value) => host.write('fifo', value)) };
}

describe('transfers', () => {
  test('a register write by the host raises a request, which reading SLIFSR clears (14.4.2, 14.4.7, 14.5)', () => {
    const { io, host } = slaveBench();
    io.SLIFCR.write(0x11);
    host.write('register', 0xbeef);
    const order = [io.IRPR7H, io.SLIFSR, io.SLIFSR, io.IRPR7H, io.SLIFRXR];
    expect(order.map((register) => register.read())).toEqual([4, 1, 0, 0, 0xbeef0000]);
  });

  test('writes by the host are refused while reception is disabled (14.7)', () => {
    const { io, host } = slaveBench();
    io.SLIFCR.write(0);
    expect([host.write('register', 0x1234), host.write('fifo', 0x1234)]).toEqual([false, false]);
    expect([io.SLIFSR, io.SLIFRXR, io.SLIFRXSR].map((register) => register.read())).toEqual([0, 0, 0]);
  });

  test('the receive FIFO packs halfwords into words, and can be read once disabled (14.4.3, 14.4.5)', () => {
    const { io, fill, seen } = slaveBench();
    io.SLIFCR.write(1);
    fill(5);
    expect(io.SLIFRXSR.read()).toBe(0x0a);
    io.SLIFCR.write(0);
    expect([io.SLIFRXDR.read(), io.SLIFRXDR.read(), io.SLIFRXDR.read() >>> 16]).toEqual([0x10002, 0x30004, 5]);
    expect([io.SLIFSR.read(), seen.diagnostics]).toEqual([0, []]);
  });

  test('the host reads a word of the transmit FIFO high half first (14.4.6, 14.6.1)', () => {
    const { io, host } = slaveBench();
    io.SLIFCR.write(2);
    io.SLIFTXDR.write(0x11112222);
    expect([io.SLIFSR.read(), host.readable]).toEqual([0x40, true]);
    expect([host.read('fifo'), host.read('fifo'), io.SLIFSR.read(), host.readable]).toEqual([0x1111, 0x2222, 0, false]);
  });
});

describe('reception', () => {
  test('the sides fill in turn, and the interrupt ends with a status read after they are emptied', () => {
    const { io, host, fill, irq } = slaveBench();
    io.SLIFCR.write({ RX_STAT: 1, INT_RX_FULL: 1 });
    fill(SIDE + 1);
    expect([io.SLIFSR.read(), io.SLIFRXSR.read(), irq.level(VECTOR)]).toEqual([0x18, 0x06000002, true]);
    expect(fill(SIDE).indexOf(false)).toBe(SIDE - 1);
    expect([io.SLIFSR.read(), io.SLIFRXSR.read(), host.writable]).toEqual([0x28, 0x0c000000, false]);
    expect(
      counting(SIDE / 2)
        .map(() => io.SLIFRXDR.read())
        .at(-1),
    ).toBe(0x02ff0300);
    expect([io.SLIFSR.read(), host.writable, irq.level(VECTOR)]).toEqual([0x20, true, true]);
    expect(counting(SIDE / 2).map(() => io.SLIFRXDR.read())[0]).toBe(0x03010001);
    expect([irq.level(VECTOR), io.SLIFSR.read(), irq.level(VECTOR)]).toEqual([true, 0, false]);
  });

  test('RX_CLR clears the register and the FIFO, and allows a restart', () => {
    const { io, host, fill, seen } = slaveBench();
    io.SLIFCR.write({ RX_STAT: 1 });
    fill(3);
    host.write('register', 1);
    io.SLIFCR.write(0);
    io.SLIFCR.write({ RX_CLR: 1, RX_STAT: 1 });
    expect([io.SLIFSR, io.SLIFRXR, io.SLIFRXSR, io.SLIFCR].map((register) => register.read())).toEqual([0, 0, 0, 0]);
    expect(seen.diagnostics).toEqual([]);
  });

  test('what the chapter forbids is reported', () => {
    const { io, fill, seen } = slaveBench();
    io.SLIFCR.write({ RX_STAT: 1 });
    io.SLIFRXDR.read();
    fill(2);
    io.SLIFRXDR.read();
    io.SLIFDRXR.read();
    io.SLIFSR.read(2);
    io.SLIFCR.write(0);
    io.SLIFCR.write({ RX_STAT: 1 });
    expect(io.SLIFRXSR.read()).toBe(4);
    expect(seen.diagnostics).toEqual([
      'SLIFRXDR: the reception FIFO is empty',
      'SLIFRXDR: a side that is not full needs RX_STAT = 0 to be read',
      'SLIFDRXR: only the DMAC may read it',
      'SLIFSR: halfword read, but it takes only 32-bit accesses',
      'SLIFCR: once stopped, reception needs RX_CLR before RX_STAT is set again',
    ]);
  });

  test('DMA takes each side as it fills', () => {
    const { io, host, start, advanceCycles, system } = slaveBench();
    start(6, 0xffff, { RS: DEVICE, TM: DEMAND, TS: 2, SAC: FIXED }, io.SLIFDRXR.address);
    io.SLIFCR.write({ RX_STAT: 1, RX_DMA_ENA: 1 });
    host.send('fifo', counting(3 * SIDE + 2));
    advanceCycles(12000);
    expect([io.DDAR6.read(), io.SLIFRXSR.read()]).toEqual([TARGET + 6 * SIDE, 4]);
    expect(system.memory.read(TARGET + 6 * SIDE - 2, 2)).toBe(3 * SIDE);
  });
});

describe('transmission', () => {
  test('the register is read once, and only with TX_STAT', () => {
    const { io, host } = slaveBench();
    io.SLIFTXR.write(0xcafe0000);
    expect(host.read('register')).toBeUndefined();
    io.SLIFCR.write({ TX_STAT: 1 });
    io.SLIFTXDR.write(1);
    expect([host.read('register'), host.read('register')]).toEqual([0xcafe, undefined]);
    expect([io.SLIFSR.read(), io.SLIFSR.read()]).toEqual([0x42, 0x40]);
  });

  test('space, overflow, TX_CLR and the empty interrupt', () => {
    const { io, irq, seen, host } = slaveBench();
    expect(io.SLIFTXSR.read()).toBe(0);
    io.SLIFCR.write({ INT_TX_EMP: 1 });
    expect([io.SLIFTXSR.read(), io.SLIFSR.read(), irq.level(VECTOR)]).toEqual([0x06000000, 0, true]);
    for (const word of counting(SIDE / 2 + 1)) io.SLIFTXDR.write(word);
    expect([irq.level(VECTOR), io.SLIFSR.read(), irq.level(VECTOR), io.SLIFTXSR.read()]).toEqual([
      true,
      0x80,
      false,
      0,
    ]);
    expect(seen.diagnostics).toEqual(['SLIFTXDR: the transmission FIFO is full']);
    io.SLIFCR.write({ TX_CLR: 1, TX_STAT: 1 });
    expect([io.SLIFSR.read(), host.readable]).toEqual([0, false]);
  });

  test('DMA fills the FIFO, and begins again only when it is empty', () => {
    const { io, host, start, advanceCycles } = slaveBench();
    start(7, 1000, { RS: DEVICE, TM: DEMAND, TS: 2, DAC: FIXED }, RAM, io.SLIFTXDR.address);
    io.SLIFCR.write({ TX_STAT: 1, TX_DMA_ENA: 1 });
    const leftAfter = (reads: number) => {
      counting(reads).forEach(() => host.read('fifo'));
      advanceCycles(1000);
      return 1000 - io.DTCR7.read();
    };
    expect([leftAfter(0), leftAfter(SIDE - 1), leftAfter(1)]).toEqual([SIDE / 2, SIDE / 2, SIDE]);
  });
});

describe('the host', () => {
  test('accesses through the pins', () => {
    const { io, drive, system } = slaveBench();
    const bits = counting(16).map((n) => n - 1);
    const dataPins = (suffix: string) =>
      bits.reduce((sum, n) => sum | (+system.wires.named(`SIFD${n}${suffix}`).level << n), 0);
    io.SLIFCR.write({ RX_STAT: 1, TX_STAT: 1 });
    io.SLIFTXDR.write(0xa55a0000);
    for (const n of bits) drive(`SIFD${n}.in`, ((0x8421 >> n) & 1) === 1);
    for (const level of [false, true]) drive('SIFWR', level);
    expect(io.SLIFSR.fields().RX_REG_IN).toBe(0);
    drive('SIFCS', false);
    for (const level of [false, true]) drive('SIFWR', level);
    expect(io.SLIFRXR.read()).toBe(0x84210000);
    drive('SIFA', true);
    drive('SIFRD', false);
    expect([dataPins(''), dataPins('.enable')]).toEqual([0xa55a, 0xffff]);
    drive('SIFRD', true);
    expect(dataPins('.enable')).toBe(0);
  });

  test('queued writes wait for their time and for SIFDRQR, through a reset and a snapshot', () => {
    const first = slaveBench();
    first.host.send('register', [9], { at: 100 / 2e6 });
    first.host.send('fifo', [1, 2, 3]);
    first.advanceCycles(20);
    first.machine.reset();
    first.io.SLIFCR.write({ RX_STAT: 1 });
    first.advanceCycles(6);
    const { machine, host, advanceCycles } = slaveBench();
    machine.restore(first.machine.snapshot());
    expect([1, 1, 4, 71, 1].map((cycles) => (advanceCycles(cycles), host.unsent))).toEqual([3, 2, 1, 1, 0]);
  });

  test('bad arguments are refused', async () => {
    const { host } = slaveBench();
    expect(() => host.write('FIFO' as never, 1)).toThrow('"register" or "fifo"');
    expect(() => host.send('fifo', [1, 0x10000])).toThrow('not 65536');
    expect(() => host.send('fifo', 1 as never)).toThrow('array of halfwords');
    expect(() => host.send('fifo', [1], { at: -1 })).toThrow('guest time');
    expect(host.unsent).toBe(0);
    const { machine } = await boot('bra .');
    expect(() => machine.slaveInterface).toThrow('the flat chip has no slave interface');
  });

  test('firmware answers commands alike in both engines', async () => {
    const source = firmware(`${setWord('SLIFCR', 3)}
      ldi:20 #SLIFSR,r1 | ldi:20 #SLIFRXR,r2 | ldi:20 #SLIFTXR,r3 | ldi:8 #1,r5
      wait: ld @r1,r0 | and r5,r0 | beq wait
      ld @r2,r0 | add r0,r0 | st r0,@r3 | bra wait`);
    const answers = { interp: [] as number[][], eager: [] as number[][] };
    for (const engine of ['interp', 'eager'] as const) {
      const { machine } = await boot(source, { chip: 'mb91f662', engine });
      const host = machine.slaveInterface;
      host.onData((value) => {
        answers[engine].push([value, machine.seconds]);
        if (value < 100) host.send('register', [value + 1]);
      });
      host.send('register', [1]);
      expect(machine.run().reason).toBe('idle');
    }
    expect(answers.interp.map(([value]) => value)).toEqual([2, 6, 14, 30, 62, 126]);
    expect(answers.eager).toEqual(answers.interp);
  });
});
