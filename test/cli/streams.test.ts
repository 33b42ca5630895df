import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createMachine } from '../../index.js';
import { sourceFile } from '../support/machines.js';
import { exit, SPIN, workspace, write } from './support.js';

const RUN = 'run a.s --chip flat --engine interp --stats-json s.json';

/** Writes `count` blocks of 64 KiB, each starting with the low byte of how many are left. */
const flood = (count: number) => `
  ldi:32 #${count},r8
  1: ldi:20 #0x80000,r5 | stb r8,@r5 | ldi:8 #1,r4 | ldi:20 #0x10000,r6 | ldi:8 #5,r0 | int #10
  add2 #-1,r8 | bne 1b`;

const CAT = `
  1: ldi:8 #0,r4 | ldi:20 #0x80000,r5 | ldi:20 #1000,r6 | ldi:8 #4,r0 | int #10
  cmp #0,r4 | beq 2f
  mov r4,r6 | ldi:8 #1,r4 | ldi:8 #5,r0 | int #10 | bra 1b
  2: ${exit(0)}`;

function openForWriting(path: string) {
  const descriptor = openSync(path, 'w');
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

describe('output', () => {
  test('keeps its order across both streams, and our messages start a line', () => {
    const { fr80, path, read } = workspace({ 'a.s': write(1, 'a') + write(2, 'b') + write(1, 'c') + SPIN });
    const both = openForWriting(path('log'));
    fr80(`${RUN} --max-cycles 99`, { stdio: ['ignore', both, both] });
    expect(read('log')).toMatch(/^abc\nfr80: stopped after 99 cycles: the limit of --max-cycles\n {2}PC .*\n$/);
  });

  test('is complete when its reader is slow', async () => {
    const { child, ended } = workspace({ 'a.s': flood(40) + exit(5) }).start(RUN);
    const pieces: Buffer[] = [];
    for await (const piece of child.stdout) pieces.push(await setTimeout(3, piece));
    const expected = Buffer.alloc(40 << 16);
    for (let block = 0; block < 40; block++) expected[block << 16] = 40 - block;
    expect(Buffer.concat(pieces).equals(expected)).toBe(true);
    expect(await ended).toEqual({ status: 5, stderr: '' });
  });

  test('ends the run quietly when its pipe closes', async () => {
    const { start, json } = workspace({ 'a.s': flood(1e9) });
    const { child, ended } = start(RUN);
    await once(child.stdout, 'readable');
    child.stdout.destroy();
    expect(await ended).toEqual({ status: 141, stderr: '' });
    expect(json('s.json').reason).toBe('output-closed');
  });

  test.runIf(existsSync('/dev/full'))('that is lost to a full disk is an error', () => {
    const { fr80 } = workspace({ 'a.s': write(1, 'a') + exit(0) });
    const stderr = 'fr80: cannot write to stdout: no space left on device\n';
    expect(fr80(RUN, { stdio: ['ignore', openForWriting('/dev/full'), 'pipe'] })).toMatchObject({ status: 2, stderr });
  });
});

describe('input', () => {
  test('reaches the guest whole', () => {
    const input = Buffer.from(Array.from({ length: 200_000 }, (_, index) => index % 251));
    expect(workspace({ 'a.s': CAT }).fr80(RUN, { input })).toEqual({
      status: 0,
      stdout: input.toString('latin1'),
      stderr: '',
    });
  });

  test('is awaited after the prompt is out, and costs no guest time', async () => {
    const { start, fr80, json } = workspace({ 'a.s': write(1, '? ') + CAT });
    fr80(RUN, { input: 'yes' });
    const { cycles } = json('s.json');
    const { child, ended } = start(RUN);
    await once(child.stdout, 'readable');
    child.stdin.end('yes');
    expect(await text(child.stdout)).toBe('? yes');
    expect(await ended).toEqual({ status: 0, stderr: '' });
    expect(json('s.json').cycles).toBe(cycles);
  });

  test('that comes late leaves the same machine, even by way of a snapshot', async () => {
    async function cat(answers: (string | undefined)[]) {
      const stdin = () => {
        const answer = answers.shift();
        return answer === undefined ? undefined : Buffer.from(answer);
      };
      const machine = await createMachine({ chip: 'flat', engine: 'interp', semihosting: { stdin } });
      machine.load(sourceFile(CAT));
      return machine;
    }
    const [prompt, waiting, resumed] = await Promise.all([cat(['abc', '']), cat([]), cat([undefined, 'abc', ''])]);
    expect(prompt.run()).toEqual({ reason: 'exit', code: 0 });
    expect([waiting.run({ cycles: 1000 }), waiting.cycles]).toEqual([{ reason: 'idle' }, 12]);
    resumed.restore(waiting.snapshot());
    expect([resumed.run().reason, resumed.run().reason]).toEqual(['idle', 'exit']);
    expect(resumed.snapshot()).toEqual(prompt.snapshot());
  });
});

describe.skipIf(process.platform === 'win32')('Ctrl-C is clean', () => {
  test.each([
    ['computing', write(1, 'go') + SPIN],
    ['waiting for input', write(1, 'go') + CAT],
    ['held up by its reader', flood(1e9)],
  ])('while the guest is %s', async (_, source) => {
    const { start, json } = workspace({ 'a.s': source });
    const { child, ended } = start(`${RUN} --stats`);
    await once(child.stdout, 'readable');
    await setTimeout(100);
    child.kill('SIGINT');
    expect(await ended).toEqual({ status: 130, stderr: expect.stringMatching(/^fr80: interrupted[^]*\nspeed /) });
    expect(json('s.json').reason).toBe('interrupted');
    // A flood has not run ahead of its reader: it takes 8 instructions a block.
    if (source.includes('stb')) expect(json('s.json').instructions).toBeLessThan(8 * 100);
  });
});

describe('the progress line', () => {
  const ERASE = '\r\x1b[K';

  /** All that both streams show. Each look at the clock moves it on a second, so every run is long. */
  function screenOf(source: string, isTerminal: boolean) {
    const setUp = `let now = 0; process.uptime = () => ++now; process.stderr.isTTY = ${isTerminal};`;
    const { fr80, path, read } = workspace({ 'a.s': source, 'set-up.cjs': setUp });
    const both = openForWriting(path('screen'));
    fr80(RUN, { stdio: ['ignore', both, both], env: { NODE_OPTIONS: '--require ./set-up.cjs' } });
    return read('screen');
  }
  const PAUSE = 'ldi:20 #500000,r1 | 1: add2 #-1,r1 | bne 1b';
  const source = [PAUSE, write(1, 'one'), PAUSE, write(1, ' line\\n'), PAUSE, exit(0)].join('\n');

  test('shows on a terminal, between whole lines, and is erased', () => {
    const outline = screenOf(source, true)
      .replaceAll(ERASE, '<')
      .replace(/(<[\d,]+ cycles[^<]*)+</g, '[progress]');
    expect(outline).toBe('[progress]one line\n[progress]');
  });

  test('shows nowhere else', () => {
    expect(screenOf(source, false)).toBe('one line\n');
  });
});
