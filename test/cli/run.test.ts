import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exit, refusal, SPIN, withResetVector, workspace, write } from './support.js';

const FLAT = 'run a.s --chip flat --engine interp';

describe('each kind of stop has its status and its JSON', () => {
  function stop(source: string, options = '') {
    const { fr80, json } = workspace({ 'a.s': source });
    return { ...fr80(`${FLAT} --stats-json s.json ${options}`), stats: json('s.json') };
  }

  test('exit', () => {
    expect(stop(write(1, 'out\\377') + write(2, 'err') + exit(3))).toEqual({
      status: 3,
      stdout: 'out\xff',
      stderr: 'err',
      stats: {
        version: 1,
        reason: 'exit',
        code: 3,
        chip: 'flat',
        engine: 'interp',
        timing: 'basic',
        cycles: 34,
        instructions: 13,
        translatedInstructions: 0,
        guestSeconds: expect.closeTo(34 / 33e6, 12),
        hostSeconds: expect.any(Number),
      },
    });
  });

  test.each([
    [-1, 255],
    [256, 1],
    [-(2 ** 31), 1],
  ])('exit code %i is status %i', (code, status) => {
    expect(stop(exit(code))).toMatchObject({ status, stats: { code } });
  });

  // A turn of the loop takes 1 + 2 cycles.
  test.each([
    ['0', 0, 0],
    ['3_000_002', 3_000_003, 2_000_002],
  ])('a limit of %s', (limit, cycles, instructions) => {
    const stats = { reason: 'limit', cycles, instructions };
    expect(stop(SPIN, `--max-cycles ${limit}`)).toMatchObject({ status: 124, stdout: '', stats });
  });

  test('an exit on the last cycle is no limit', () => {
    expect(stop(exit(0), '--max-cycles 10')).toMatchObject({ status: 0, stderr: '', stats: { reason: 'exit' } });
  });

  test('idle', () => {
    const stderr = expect.stringMatching(/^fr80: .* idle.*\n {2}PC .*\n$/);
    expect(stop('1: bra 1b')).toMatchObject({ status: 0, stdout: '', stderr, stats: { reason: 'idle' } });
  });

  test('an idle loop reaches a limit, however far', () => {
    const stats = { reason: 'limit', cycles: 1e15, instructions: 5e14 };
    expect(stop('1: bra 1b', '--max-cycles 1e15')).toMatchObject({ status: 124, stats });
  });

  test('a fault', () => {
    expect(stop('main: ldi:8 #1,r1 | ld @r1,r2', '--strict')).toMatchObject({
      status: 125,
      stderr: 'fr80: fault: misaligned 32-bit access at 0x00000001\n  PC 0x00010002 <main+0x2>: ld @r1,r2 at a.s:1\n',
      stats: { reason: 'fault', address: 1, pc: 0x10002, cycles: 1 },
    });
  });
});

test('--stats goes to stderr', () => {
  const { status, stdout, stderr } = workspace({ 'a.s': SPIN }).fr80(`${FLAT} --max-cycles 3e6 --stats`);
  expect({ status, stdout }).toEqual({ status: 124, stdout: '' });
  expect(stderr).toMatch(/^cycles +3,000,000\ninstructions +2,000,000 \(0% as translated code\)$/m);
  const [, megahertz, times] = /([\d,.]+) million cycles\/s, ([\d,.]+) times the real chip/.exec(stderr)!;
  expect(Number(times)).toBeCloseTo(Number(megahertz.replaceAll(',', '')) / 33, 0);
});

test('a JSON path that is unwritable or an input is refused before the run', () => {
  const source = write(1, 'ran') + exit(0);
  const { fr80, read, path } = workspace({ 'a.s': source });
  symlinkSync('a.s', path('link'));
  expect(fr80(`${FLAT} --stats-json no/s.json`)).toEqual(
    refusal('cannot write "no/s.json": no such file or directory'),
  );
  expect(fr80(`${FLAT} --stats-json link`)).toEqual(refusal('cannot write "link": it is an input file'));
  expect(read('a.s')).toBe(source);
});

test.each(['--profile out', '--save-state link', '--trace-file ./out'])(
  '%s cannot share a file with the JSON',
  (option) => {
    const { fr80, path } = workspace({ 'a.s': exit(0) });
    symlinkSync('out', path('link'));
    expect(fr80(`${FLAT} ${option} --stats-json out`)).toEqual(
      refusal('cannot write "out": another option writes it too'),
    );
  },
);

test('bad firmware leaves an earlier JSON file alone', () => {
  const { fr80, read } = workspace({ 'a.s': 'nop\nwibble', 's.json': 'earlier' });
  const stderr = expect.stringMatching(/^fr80: a\.s:2:1: .*\n$/);
  expect(fr80(`${FLAT} --stats-json s.json`)).toEqual({ status: 2, stdout: '', stderr });
  expect(read('s.json')).toBe('earlier');
});

test.runIf(existsSync('/dev/zero'))('an endless file is refused', () => {
  expect(workspace().fr80('run /dev/zero')).toEqual(
    refusal('"/dev/zero": the file is too large (the limit is 64 MiB)'),
  );
});

describe('the chip', () => {
  test('is flat for an ELF file that fits no chip, unless one is named', () => {
    const { fr80, json } = workspace({ 'hello.elf': readFileSync('bench/workloads/images/hello.elf') });
    expect(fr80('run hello.elf --stats-json s.json')).toEqual({ status: 0, stdout: 'hello, world\n', stderr: '' });
    expect(json('s.json').chip).toBe('flat');
    const stderr = expect.stringContaining('outside the mb91664');
    expect(fr80('run hello.elf --chip mb91664')).toMatchObject({ status: 2, stderr });
  });

  test('is the MB91F662 for anything else, and files load together', () => {
    const { fr80, json } = workspace({
      'code.bin': Uint8Array.of(0xc0, 0x74, 0xc0, 0x10, 0x1f, 0x0a), // exit(7)
      'vector.s': '.org 0xFFFFC | .long 0x90000',
    });
    expect(fr80('run code.bin vector.s --base 0x90000 --stats-json s.json').status).toBe(7);
    expect(json('s.json')).toMatchObject({ chip: 'mb91f662', engine: 'jit', cycles: 8 });
  });

  test.each(['', '.org 0xFFFFC | .long 0'])('says so when it has no reset vector (%s)', (vector) => {
    const stderr = expect.stringMatching(
      /^fr80: fault: the firmware has no reset vector .* --entry, or give its link map too\n$/,
    );
    expect(workspace({ 'a.s': exit(0) + vector }).fr80('run a.s')).toEqual({ status: 125, stdout: '', stderr });
  });
});

test('a diagnostic comes once, with its place, and --strict makes a fault of it', () => {
  const { fr80 } = workspace({ 'a.s': withResetVector(`ldi:20 #_start,r1 | st r0,@r1 | st r0,@r1 ${exit(0)}`) });
  const problem = 'word write to read-only memory at 0x00080000 is ignored';
  const stderr = `fr80: guest error: ${problem} (PC 0x00080004 <_start+0x4>) at a.s:1\n`;
  expect(fr80('run a.s')).toEqual({ status: 0, stdout: '', stderr });
  expect(fr80('run a.s --strict')).toMatchObject({ status: 125, stderr: expect.stringContaining(problem) });
});

test('files are open to the guest only with --dir, and nothing is with --no-semihosting', () => {
  const open = 'ldi:20 #name,r4 | ldi:8 #0,r5 | ldi:8 #2,r0 | int #10 | ldi:8 #1,r0 | int #10 | name: .asciz "a.s"';
  const { fr80 } = workspace({ 'a.s': open });
  expect(fr80(FLAT)).toMatchObject({ status: 255, stderr: expect.stringContaining('--dir DIR') });
  expect(fr80(`${FLAT} --dir .`)).toEqual({ status: 3, stdout: '', stderr: '' });
  expect(fr80(`${FLAT} --no-semihosting`)).toMatchObject({ status: 125, stderr: expect.stringContaining('vector 10') });
});
