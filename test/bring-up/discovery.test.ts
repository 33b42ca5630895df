import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeChip } from '../../chips/chip-file/index.js';
import { bareChipAround } from '../../chips/choice.js';
import { draftChipFile } from '../../tools/discovery/draft.js';
import { gatherFindings } from '../../tools/discovery/findings.js';
import { findPoll } from '../../tools/discovery/polling.js';
import { UnknownSpace } from '../../tools/discovery/unknown-space.js';
import { refusal, workspace } from '../cli/support.js';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';
import { withStubs } from './support.js';

const STAND_IN = readFileSync('examples/unknown-image/firmware.s', 'utf8');
const QUICK_CHIP = readFileSync('examples/unknown-image/chip.json', 'utf8').replace('"1s"', '"1ms"');
const OUTPUT = 'Started\ntick\ntick\ntick\n';
const CHIP_FILE = withStubs({ kind: 'interrupt', vector: 68, period: 150 });

async function discover(main: string) {
  const source = firmware(`${main}\n tick: stm0 (r0) | ldi:20 #0x5F00,r0 | ld @r0,r0 | ldm0 (r0) | reti`, {
    68: 'tick',
  });
  const { machine, system } = await boot(source, { chip: 'mb91f662', chipFile: CHIP_FILE });
  const space = new UnknownSpace(system);
  const stop = machine.run({ cycles: 20_000 });
  const snapshot = machine.snapshot();
  const poll = stop.reason === 'limit' ? findPoll({ system, rewind: () => machine.restore(snapshot) }) : undefined;
  return { source, stop, findings: gatherFindings(system, space, poll) };
}

test.each([
  ['one bit', 'ld @r1,r0 | ldi:32 #0x80000000,r2 | and r2,r0 | beq 1b', [0x80000000]],
  ['either of two bits', 'btstl #6,@r1 | beq 1b', [2, 4]],
  ['two bits together', 'ldub @r1,r0 | ldi:8 #0x30,r2 | and r2,r0 | cmp r2,r0 | bne 1b', [0x30]],
  ['a field to have a value', 'ldub @r1,r0 | lsr #1,r0 | ldi:8 #7,r2 | and r2,r0 | cmp #5,r0 | bne 1b', [0x0a]],
  ['a halfword to have a value', 'lduh @r1,r0 | ldi:20 #0x5AA5,r2 | cmp r2,r0 | bne 1b', [0x5aa5]],
  ['a bit, through a call and with a timeout', 'call 3f | add2 #-1,r7 | beq 2f | cmp #0,r4 | beq 1b', [1]],
])('finds a wait for %s, among interrupts, and drafts a file that ends it', async (_, loop, releases) => {
  const { source, findings } = await discover(
    `${OPEN_INTERRUPTS} | ldi:32 #0x40000000,r1 | 1: ${loop}\n 2: ${EXIT} 3: ldub @r1,r0 | ldi:8 #1,r4 | and r0,r4 | ret`,
  );
  expect(findings.poll).toMatchObject({ address: 0x40000000, value: 0, releases });
  const { machine, seen } = await boot(source, { chip: 'mb91f662', chipFile: draftChipFile(CHIP_FILE, [], findings) });
  expect([machine.run({ cycles: 1000 }).reason, seen.diagnostics]).toEqual(['exit', []]);
});

test('a wait on a register that we model is reported, and gets no stub', async () => {
  const { findings } = await discover(`ldi:20 #SSR1,r1 | 1: btstl #4,@r1 | beq 1b ${EXIT}`);
  expect(findings).toMatchObject({ poll: { address: 0x6a, value: 3, releases: [4] }, pollNeedsStub: false });
});

test('counts accesses by address and width, and joins neighbours unless a register lies between', async () => {
  const { findings } = await discover(`${setByte('0x5000', 1)} | ${setByte('0x5000', 2)} | ldub @r12,r4
    ${setHalf('0x5008', 3)} | ${setByte('0x3B', 0)} | ${setByte('0x3E', 0)} ${EXIT}`);
  expect(findings.touches.slice(2)).toMatchObject([
    { address: 0x5000, width: 1, reads: 1, writes: 2, lastWritten: 2, firstPc: 0x8000c },
    { address: 0x5008, width: 2, reads: 0, writes: 1 },
  ]);
  expect(findings.ranges.map(({ address, size }) => [address, size])).toEqual([
    [0x3b, 1],
    [0x3e, 1],
    [0x5000, 10],
  ]);
});

test('a stack, and code that is copied and run, are RAM that keeps what was written', async () => {
  const { stop, findings } = await discover(`ldi:32 #0x70000000,sp | ldi:8 #9,r4 | st r4,@-sp
    ldi:20 #0x31000,r1 | ldi:20 #0x9720,r0 | sth r0,@r1 | call @r1 | ld @sp+,r4 ${EXIT}`);
  expect([stop, findings.touches]).toEqual([{ reason: 'exit', code: 9 }, []]);
  expect(findings.ram).toEqual([
    { address: 0x30000, size: 0x4000, uses: ['code'] },
    { address: 0x6fff0000, size: 0x10000, uses: ['the stack'] },
  ]);
  expect(describeChip(undefined, draftChipFile(CHIP_FILE, ['RAM'], findings)).changes).toHaveProperty(['memory RAM3']);
});

test('a jump to where nothing was written is still a fault', async () => {
  expect((await discover('ldi:20 #0x50000,r1 | jmp @r1')).stop).toMatchObject({ reason: 'fault', address: 0x50000 });
});

test('the chip that is made to fit an image is a valid one', () => {
  const segments = [0x100, 0x8001, 0xffff00, 0x1000100, 0xffffff00].map((address) => ({
    address,
    bytes: new Uint8Array(9),
  }));
  expect(describeChip(undefined, bareChipAround(segments)).memory).toHaveLength(3);
});

test('the stand-in prints from its handler with only a chip file, in the same cycles under every engine', () => {
  const space = workspace({ 'a.s': STAND_IN, 'chip.json': QUICK_CHIP });
  const [interpreted, translated] = ['interp', 'eager'].map((engine) => {
    const { status, stdout } = space.fr80(`run a.s --chip-file chip.json --engine ${engine} --stats-json stats`);
    expect([status, stdout]).toEqual([0, OUTPUT]);
    return space.json('stats');
  });
  expect(translated.cycles).toBe(interpreted.cycles);
  // The rest are the skipped turns of the idle loop at its end.
  expect(translated.translatedInstructions / translated.instructions).toBeGreaterThan(0.8);
});

test("the guide's steps bring the stand-in up", () => {
  const space = workspace({ 'a.s': STAND_IN });
  const again = () => space.fr80('run a.s --chip-file chip.json --discover chip.json --max-cycles 1e5');
  expect(space.fr80('run a.s').stderr).toMatch(/is outside the mb91f662 .* --chip bare --discover FILE can draft one/);
  const first = space.fr80('run a.s --discover chip.json --entry 0x40004').stderr;
  expect(first).toMatch(/^ +0x048C +8 +0 +1 +0x0F +0x00040028 <__start\+0x24>$/m);
  expect(first).toContain('polling 0x0490, which reads 0x00, at 0x0004002E <await_pll>\n  it is waiting for bit 5');
  expect(again().stderr).toContain('it is waiting for bit 8 (0x0100) to be clear');
  expect(again().stderr).toContain('it is waiting for bit 3 (0x08) to be set');
  expect(again().stderr).toMatch(/0x0043 seems to be a console: "Started\\n"\n.*\n {2}68: 0x00040074 <on_timer>\n/);
  const chip = space.json('chip.json');
  chip.stubs.push({ kind: 'interrupt', vector: 68, period: '1ms' });
  const last = workspace({ 'a.s': STAND_IN, 'chip.json': JSON.stringify(chip) });
  const { stderr } = last.fr80('run a.s --chip-file chip.json --discover chip.json');
  expect(stderr).toContain('used for the stack');
  expect(stderr, 'vector 68 now has its stub').not.toContain('handlers of their own');
  expect(last.fr80('run a.s --discover chip.json').stderr).toContain('it is a chip file with edits of your own');
  expect(last.fr80('run a.s --chip-file chip.json --strict')).toMatchObject({ status: 0, stdout: OUTPUT });
});

test('a wait that is not idle ends the run too, and no input is ever overwritten', () => {
  const source = firmware('ldi:20 #0x5000,r1 | 1: add #1,r2 | btstl #1,@r1 | beq 1b');
  const space = workspace({ 'a.s': source });
  expect(space.fr80('run a.s --discover a.s')).toEqual(refusal('cannot write "a.s": it is an input file'));
  expect(space.fr80('run a.s --discover b.json --engine interp')).toMatchObject({
    status: 124,
    stderr: expect.stringMatching(/has long touched nothing new.*waiting for bit 0 /s),
  });
  expect(space.json('b.json')).toMatchObject({ extends: 'mb91f662', stubs: [{ kind: 'hold' }, { set: '0x01' }] });
});
