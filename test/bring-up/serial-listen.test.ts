import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { exit, refusal, workspace } from '../cli/support.js';
import { firmware, setByte } from '../support/firmware.js';

/** Greets on channel 0, and then passes each byte from either of channels 0 and 1 to the other. A zero ends it. */
const BRIDGE = firmware(`${setByte('BGR00', 9)} | ${setByte('BGR01', 9)} | ${setByte('SCR0', 3)} | ${setByte('SCR1', 3)}
  ldi:8 #SSR0,r1 | ldi:8 #SSR1,r2 | ldi:8 #'>',r4 | ldi:8 #TDR0,r3 | sth r4,@r3
  next: mov r1,r0 | mov r2,r1 | mov r0,r2 | btstl #4,@r1 | beq next
  mov r1,r3 | add #2,r3 | lduh @r3,r4 | cmp #0,r4 | beq done
  1: btstl #2,@r2 | beq 1b | mov r2,r3 | add #2,r3 | sth r4,@r3 | bra next
  done: ${exit(3)}`);

/** Starts the command, and gives the ports that it says it has opened. */
async function listening(space: ReturnType<typeof workspace>, line: string, count = 1) {
  const { child, ended } = space.start(line);
  let said = '';
  const ports = await new Promise<number[]>((resolve, reject) => {
    child.stderr.on('data', (text) => {
      const found = [...(said += text).matchAll(/listening on 127\.0\.0\.1:(\d+)\n/g)];
      if (found.length === count) resolve(found.map(([, port]) => Number(port)));
    });
    child.on('exit', () => reject(new Error(said)));
  });
  return { child, ports, status: ended.then(({ status }) => status) };
}

function client(port: number) {
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  let received = '';
  socket.on('data', (bytes) => (received += bytes.toString('latin1')));
  async function take(length: number) {
    while (received.length < length) await once(socket, 'data');
    const taken = received;
    received = '';
    return taken;
  }
  return { socket, take };
}

test('two channels are joined at once, no byte is changed or lost, and a client can leave and come back', async () => {
  const { ports, status } = await listening(
    workspace({ 'a.s': BRIDGE }),
    'run a.s --serial-listen 0 --serial-listen 1:0',
    2,
  );
  const [first, other] = ports.map(client);
  const everyByte = String.fromCharCode(...Array.from({ length: 2550 }, (_, index) => 1 + (index % 255)));
  expect(await first.take(1)).toBe('>');
  first.socket.write(everyByte, 'latin1');
  expect(await other.take(everyByte.length)).toBe(everyByte);

  first.socket.destroy();
  const second = client(ports[0]);
  // It has finished sending, and is still answered.
  second.socket.end('again');
  expect(await other.take(5)).toBe('again');
  other.socket.write('bye\0');
  expect([await second.take(3), await status]).toEqual(['bye', 3]);
});

test('firmware is programmed over TCP into a blank flash, and then boots', async () => {
  const space = workspace({ 'echo.s': readFileSync('examples/serial/echo.s') });
  const { ports, status } = await listening(space, 'run --serial-boot --serial-listen 0 --flash chip.flash --strict');
  await promisify(execFile)(process.execPath, ['examples/serial-boot/program.js', `${ports[0]}`, space.path('echo.s')]);
  expect(await status).toBe(0);
  expect(space.fr80('run --flash chip.flash', { input: 'it boots' })).toMatchObject({ status: 0, stdout: 'it boots' });
});

test('--serial-wait holds a guest that would end before its client came', async () => {
  const source = firmware(`${setByte('SCR0', 1)} | ldi:8 #'!',r13 | dmovh r13,@TDR0 ${exit(4)}`);
  const { ports, status } = await listening(workspace({ 'a.s': source }), 'run a.s --serial-listen 0 --serial-wait');
  expect([await client(ports[0]).take(1), await status]).toEqual(['!', 4]);
});

test('with no client, a limit or Ctrl-C ends the run', async () => {
  const space = workspace({ 'a.s': BRIDGE });
  expect(space.fr80('run a.s --serial-listen 0 --max-time 30ms')).toMatchObject({
    status: 124,
    stdout: '',
    stderr: expect.stringContaining('serial channel 0 had no client for its last 1 byte'),
  });
  const { child, status } = await listening(space, 'run a.s --serial-listen 0');
  child.kill('SIGINT');
  expect(await status).toBe(130);
});

test('a port that is taken, or given badly, is refused before any file is written', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const space = workspace({ 'a.s': BRIDGE, stats: 'old' });
  expect(space.fr80(`run a.s --stats-json stats --serial-listen ${port}`)).toEqual(
    refusal(`cannot listen on 127.0.0.1:${port}: it is in use; port 0 takes any that is free`),
  );
  expect(space.read('stats')).toBe('old');
  expect(space.fr80('run a.s --serial-listen 0.0.0.0:4000').stderr).toContain('--serial-listen takes a TCP port');
  expect(space.fr80('run a.s --serial-listen 0,0').stderr).toContain('serial channel 0 is given two ports');
});
