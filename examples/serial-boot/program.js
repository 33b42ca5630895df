// Programs firmware into the flash of a chip in serial programming mode, over TCP:
//
//   fr80 run --serial-boot --serial-listen 4000 --flash chip.flash &
//   node examples/serial-boot/program.js 4000 examples/serial/echo.s
//   fr80 run --flash chip.flash
import { createMachine } from 'fr80';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';

const BLOCK_BYTES = 256;
const PATIENCE_MS = 10_000;

/** Loads a file into a machine that is never run, which is a way to read any format that fr80 can. */
async function read(path) {
  const machine = await createMachine({ engine: 'interp' });
  machine.load({ name: String(path), bytes: readFileSync(path) });
  return machine;
}

function littleEndian(value, size) {
  return Array.from({ length: size }, (_, byte) => (value >>> (8 * byte)) & 0xff);
}

function sumOf(bytes) {
  return bytes.reduce((sum, byte) => sum + byte, 0);
}

/** Tries for a few seconds, since fr80 may still be starting. */
async function connectTo(port) {
  for (let triesLeft = 50; ; triesLeft--) {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    try {
      await once(socket, 'connect');
      return socket.setTimeout(PATIENCE_MS, () => socket.destroy(new Error('the chip does not answer')));
    } catch (error) {
      if (triesLeft === 0) throw error;
      await setTimeout(100);
    }
  }
}

/** Returns a function that sends bytes, and checks that the chip answers with the expected ones. */
function talkOver(socket) {
  const chunks = socket[Symbol.asyncIterator]();
  const received = [];
  return async (bytes, expected) => {
    socket.write(Uint8Array.from(bytes));
    while (received.length < expected.length) {
      const { done, value } = await chunks.next();
      if (done) throw new Error('the connection was closed');
      received.push(...value);
    }
    const [got, wanted] = [received.splice(0, expected.length), expected].map((each) => Buffer.from(each));
    if (!got.equals(wanted)) throw new Error(`the chip answered ${got.toString('hex')}, not ${wanted.toString('hex')}`);
  };
}

/** This part is the boot ROM's protocol. */
async function startSecondStage(exchange) {
  const stage = await read(new URL('second-stage.s', import.meta.url));
  const start = stage.symbols.address('_start');
  const code = stage.memory.read(start, stage.symbols.address('end') - start);
  await exchange([0x56], [0x46]);
  await exchange([0x01], [0xf1]);
  await exchange([0x03, ...littleEndian(start, 4)], [0x83]);
  await exchange([...littleEndian(code.length, 2), ...code], littleEndian(sumOf(code), 2));
  await exchange([0x01], [0xf1]);
  await exchange([0x04, ...littleEndian(start, 4)], [0x84, ...Buffer.from('1')]);
}

/** This part is the protocol of second-stage.s. Sectors in which the firmware has nothing are left as they are. */
async function programFlash(exchange, flash) {
  const isBlank = (bytes) => bytes.every((byte) => byte === 0xff);
  for (const { address, size } of flash.sectors) {
    if (isBlank(flash.read(address, size))) continue;
    await exchange([...Buffer.from('E'), ...littleEndian(address, 4)], Buffer.from('K'));
    for (let at = address; at < address + size; at += BLOCK_BYTES) {
      const block = flash.read(at, BLOCK_BYTES);
      const header = [...Buffer.from('W'), ...littleEndian(at, 4), ...littleEndian(BLOCK_BYTES, 2)];
      if (!isBlank(block)) await exchange([...header, ...block], littleEndian(sumOf(block), 1));
    }
    console.log(`programmed the sector at 0x${address.toString(16).toUpperCase()}`);
  }
  await exchange(Buffer.from('Q'), Buffer.from('K'));
}

try {
  const [port, path] = process.argv.slice(2);
  if (!path) throw new Error('usage: node program.js PORT FIRMWARE');
  const { flash } = await read(path);
  const socket = await connectTo(Number(port));
  const exchange = talkOver(socket);
  await startSecondStage(exchange);
  await programFlash(exchange, flash);
  socket.destroy();
} catch (error) {
  console.error(`program.js: ${error.message}`);
  process.exit(1);
}
