// The rules of pipeline timing in docs/timing.md, one at a time. Each figure is worked out from the rule, in a comment.
import { describe, expect, test } from 'vitest';
import { InputError, type Machine, type MachineOptions } from '../../index.js';
import { boot, EXIT } from '../support/machines.js';
import { allowTranslatedShare } from '../support/translated-share.js';
import { simulate, type Executed, type Memory } from './stage-simulator.js';

const [FLASH, RAM, EXTERNAL] = [0x80000, 0x3d000, 0x400000];
const [DATA, TMRLRA0, DSAR1] = [0x3c000, 'TMRLRA0', 'DSAR1'];

interface Setting extends MachineOptions {
  at?: number;
  /** What R10 points to: an address, or a register. */
  pointer?: number | string;
  registers?: Record<string, number>;
}

/** An MB91F662 that is about to run `code`, with PCLK at the CPU's rate and external RAM whose words take 4 cycles. */
async function prepare(code: string, { at = RAM, pointer = DATA, registers, ...options }: Setting = {}) {
  const { machine } = await boot('nop', { chip: 'mb91f662', timing: 'pipeline', ...options });
  machine.externalBus.attachRam({ area: 1, address: EXTERNAL, size: 0x10000 });
  const source = `.org ${at}\nfirst: ${code.replaceAll(' / ', '\n')}\nend: bra end\n.org 0xffffc\n.long first`;
  machine.load({ name: 'test.s', bytes: new TextEncoder().encode(source) });
  const all = { DIVR2: 0, ASR0: 0, ACR1: 0x40, AWR1: 0, ASR1: EXTERNAL | 5, ...registers };
  for (const [name, value] of Object.entries(all)) machine.register(name).write(value);
  machine.cpu.r[10] = typeof pointer === 'string' ? machine.register(pointer).address : pointer;
  machine.cpu.r[15] = 0x3f000;
  machine.breakpoint('end');
  return machine;
}

function cyclesToEnd(machine: Machine) {
  const before = machine.cycles;
  expect(machine.run({ cycles: 1e6 }).reason).toBe('breakpoint');
  return machine.cycles - before;
}

describe('the examples of manual 3.4', () => {
  const CODE = 'ld @r10,r1 / ldi:8 #2,r2 / cmp r1,r2 / bne:d end / add #1,r1';

  function stagesFor(memory: Memory) {
    const plain = {
      address: 0,
      from: 'ram',
      halfwords: 1,
      cycles: 1,
      reads: [],
      writes: [],
      accesses: [],
      changesFlow: false,
    };
    const program = [
      { reads: ['r10'], writes: ['r1'], loads: 'r1', accesses: [{ memory, writes: false, bytes: 4 }] },
      { writes: ['r2'] },
      { reads: ['r1', 'r2'] },
      {},
      { reads: ['r1'], writes: ['r1'] },
    ].map((uses) => ({ ...plain, ...uses }) as Executed);
    const chip = { flashWaits: 0, ioRead: 2, ioWrite: 2, external: () => 0, externalWriteBuffer: 1 };
    return simulate(program, chip).map(({ stages }) => ['IF', ...stages].join(' '));
  }

  /** The cycle in which each instruction leaves ID, counting from the load's. */
  async function decodeCycles(pointer: number | string) {
    const machine = await prepare(CODE, { pointer });
    return Array.from({ length: 5 }, () => (machine.step(), machine.cycles - 1));
  }

  test('1: with the data back in one cycle, every instruction takes each stage once', async () => {
    expect(stagesFor('ram')).toEqual(new Array(5).fill('IF ID EX MA WB'));
    expect(await decodeCycles(DATA)).toEqual([0, 1, 2, 3, 4]);
  });

  test('2: with three cycles of MA, LDI:8 goes on and CMP waits in ID for two more', async () => {
    const usual = 'IF ID EX MA WB';
    expect(stagesFor('io')).toEqual(['IF ID EX MA MA MA WB', usual, 'IF ID ID ID EX MA WB', usual, usual]);
    expect(await decodeCycles(DSAR1)).toEqual([0, 1, 4, 5, 6]);
  });
});

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  /** The second run, by which the translator knows what each access reaches. */
  async function cyclesOf(code: string, setting: Setting = {}) {
    allowTranslatedShare(0.2);
    const machine = await prepare(code, { engine, ...setting });
    const start = machine.snapshot();
    const first = cyclesToEnd(machine);
    machine.restore(start);
    expect(cyclesToEnd(machine)).toBe(first);
    return first;
  }

  test.each([
    ['a use at once waits a cycle', 'ld @r10,r1 / add r1,r2', 2 + 1],
    ['so does storing the value', 'ld @r10,r1 / st r1,@r10', 2 + 1],
    ['a use one instruction later does not', 'ld @r10,r1 / nop / add r1,r2', 3],
    ['overwriting the register does not', 'ld @r10,r1 / ldi:8 #1,r1', 2],
    ['nor does a branch after a compare', 'cmp r1,r1 / beq end', 1 + 2],
    ['a load in a delay slot holds up the target', 'bra:d 1f / ld @r10,r1 / nop / 1: add r1,r2', 3 + 1],
    ['a delayed branch hides a load from its slot', 'ld @r10,r1 / bra:d end / add r1,r2', 3],
    ['a return waits for RP', 'ldi:32 #end,r1 / st r1,@-r15 / ld @r15+,rp / ret', 3 + 1 + 1 + 2 + 1],
    ['the stack pointer of a pop is not late', 'ld @r15+,r1 / ld @r15+,r2', 2],
    ['the last cycle of LDM covers its loads', 'ldm0 (r1,r2) / add r1,r2', 3 + 1],
    ['a use of R15 waits for a change of stacks', 'orccr #0x20 / addsp #4', 2 + 1],
    ['but not for another flag', 'orccr #0x10 / addsp #4', 2],
  ])('interlocks: %s', async (_, code, cycles) => expect(await cyclesOf(code)).toBe(cycles));

  test.each([
    // Two periods of four cycles.
    ['a register, used at once', 'lduh @r10,r1 / add r1,r2', { pointer: TMRLRA0, registers: { DIVR2: 0x30 } }, 2 + 1 + 8],
    ['a register, with work to do meanwhile', 'lduh @r10,r1 / mul r2,r3 / add r1,r2', { pointer: TMRLRA0, registers: { DIVR2: 0x30 } }, 2 + 1 + 8],
    ['a register that is never used', 'lduh @r10,r1 / nop', { pointer: TMRLRA0, registers: { DIVR2: 0x30 } }, 2],
    // A reader would start in cycle 10, and this starts one sooner. The NOPs keep the breakpoint from slowing the interpreter.
    ['a register that a long LDI overwrites', 'lduh @r10,r1 / ldi:32 #1,r1 / .rept 128 / nop / .endr', { pointer: TMRLRA0, registers: { DIVR2: 0x30 } }, 9 + 3 + 128],
    // The fifth waits for the first, which ends at cycle 8.
    ['five at once', 'lduh @r10,r1 / lduh @r10,r2 / lduh @r10,r3 / lduh @r10,r4 / lduh @r10,r5', { pointer: TMRLRA0, registers: { DIVR2: 0x30 } }, 8 + 1],
    ['the external bus', 'ld @r10,r1 / nop / nop / add r1,r2', { pointer: EXTERNAL }, 2 + 1 + 4],
    ['flash, with 3 waits', 'ld @r10,r1 / add r1,r2', { pointer: FLASH }, 2 + 1 + 3],
    ['flash, with none', 'ld @r10,r1 / add r1,r2', { pointer: FLASH, registers: { FCTLR: 0x800 } }, 2 + 1],
  ])('slow loads: %s', async (_, code, setting, cycles) => expect(await cyclesOf(code, setting)).toBe(cycles)); // prettier-ignore

  test.each([
    ['one write is posted', 'st r1,@r10 / nop', DSAR1, 2],
    ['a second waits for it', 'st r1,@r10 / st r1,@r10', DSAR1, 2 + 1],
    ['reading back waits for it too', 'st r1,@r10 / ld @r10,r1 / add r1,r2', DSAR1, 2 + 2 + 2 + 1],
    ['a read-modify-write waits for its read', 'or r1,@r10', DSAR1, 3 + 2],
    ['the external bus buffers one write', 'st r1,@r10 / nop / st r1,@r10', EXTERNAL, 4 + 1],
  ])('writes: %s', async (_, code, pointer, cycles) => expect(await cyclesOf(code, { pointer })).toBe(cycles));

  const EIGHT = '.rept 8 / nop / .endr';
  test.each([
    ['no waits', 0, EIGHT, 8],
    // After the first word, two instructions take as long as the next word does.
    ['one wait', 1, EIGHT, 1 + 8],
    // Each of the four words takes 4 cycles, of which the first had one beforehand.
    ['three waits', 3, EIGHT, 4 * 4 - 1 + 2],
    ['a taken branch fetches afresh', 1, 'bra 1f / nop / 1: nop', 1 + 2 + 1 + 1],
    [
      'a target in the second half of a word soon needs the next',
      1,
      'bra 1f / nop / nop / 1: nop / nop',
      1 + 2 + 2 + 2,
    ],
    // The multiplications fill the queue. Its four words, and the three that are fetched meanwhile, last for 14 cycles.
    ['the queue holds four words', 3, '.rept 8 / mul r1,r2 / .endr / .rept 16 / nop / .endr', 3 + 40 + 16 + 3],
  ])('prefetching: %s', async (_, waits, code, cycles) =>
    expect(await cyclesOf(code, { at: FLASH, registers: { FCTLR: 0x800 | (waits << 8) } })).toBe(cycles),
  );

  test('an access to a register loses a cycle while a DMA transfer is under way, and one to RAM does not', async () => {
    const transfer = { DMACR: 2 ** 31, DSAR0: DATA + 0x100, DDAR0: DATA + 0x400, DTCR0: 100, DCCR0: 0x80010020 };
    const code = 'nop / nop / ld @r10,r1 / add r1,r2';
    expect(await cyclesOf(code, { pointer: DSAR1 })).toBe(4 + 1 + 2);
    expect(await cyclesOf(code, { pointer: DSAR1, registers: transfer })).toBe(4 + 1 + 2 + 1);
    expect(await cyclesOf(code, { registers: transfer })).toBe(4 + 1);
  });

  test('a chip file sets the figures', async () => {
    const timing = { flashWaits: [5, 0, 0, 7], ioReadPeriods: 6, externalWriteBuffer: 0 } as const;
    const chipFile = { version: 2, timing } as const;
    expect(await cyclesOf('nop', { chipFile, at: FLASH })).toBe(1 + 7);
    expect(await cyclesOf('ld @r10,r1 / add r1,r2', { chipFile, pointer: DSAR1 })).toBe(2 + 1 + 6);
    expect(await cyclesOf('st r1,@r10', { chipFile, pointer: EXTERNAL })).toBe(1 + 4);
    expect(await cyclesOf('ld @r10,r1 / add r1,r2', { chipFile, pointer: DSAR1, timing: 'basic' })).toBe(2);
  });

  test('on the flat chip only interlocks count', async () => {
    const source =
      '_start: ldi:32 #0x40000000,r2\n ldi:8 #50,r3\n 1: ld @r2,r1\n st r1,@r2\n add2 #-1,r3\n bne 1b' + EXIT;
    const cycles = [];
    for (const timing of ['basic', 'pipeline'] as const) {
      const { machine } = await boot(source, { engine, timing });
      machine.run();
      cycles.push(machine.cycles);
    }
    expect(cycles[1] - cycles[0]).toBe(50);
  });

  test('watching the external bus changes no timing, and shows a buffered write when the bus gets to it', async () => {
    allowTranslatedShare(0);
    const setting = {
      engine,
      pointer: EXTERNAL,
      chipFile: { version: 2, timing: { externalWriteBuffer: 2 } },
    } as const;
    const code = 'sth r1,@r10 / sth r1,@r10 / lduh @r10,r2 / add r2,r3';
    const machine = await prepare(code, setting);
    const starts: number[] = [];
    machine.externalBus.onCycle(({ start }) => void starts.push(start));
    expect(cyclesToEnd(machine)).toBe(await cyclesOf(code, setting));
    expect(starts).toEqual([0, 2, 4]);
  });
});

test.each([
  [{ flashWaits: [1, 2] }, 'timing.flashWaits: give one number, or four: one for each value of FWC'],
  [{ flashWaits: [0, 1, 2, 8] }, 'timing.flashWaits[3]: expected a number of wait cycles from 0 to 7, not 8'],
  [{ externalWriteBuffer: 5 }, 'timing.externalWriteBuffer: expected a number of writes from 0 to 4, not 5'],
  [{ ioReadPeriod: 1 }, 'did you mean "ioReadPeriods"?'],
])('a chip file with the timing %j is refused', async (timing, message) => {
  await expect(prepare('nop', { chipFile: JSON.stringify({ version: 2, timing }) })).rejects.toThrow(message);
});

test("a chip of one's own has the flash waits and the peripheral clock of its file", async () => {
  const chipFile = {
    version: 2,
    extends: 'bare',
    memory: [{ name: 'rom', kind: 'rom', start: FLASH, size: 0x80000 }],
    clock: { peripheralDivisor: 5 },
    stubs: [{ kind: 'hold', address: 0x10 }],
    timing: { flashWaits: 1 },
  } as const;
  const source = `.org ${FLASH}\n_start: dmovb @0x10,r13\n add r13,r1\n.org 0xffffc\n.long _start`;
  const { machine } = await boot(source, { chip: 'bare', chipFile, timing: 'pipeline' });
  machine.step(2);
  expect(machine.cycles).toBe(1 + 2 + 1 + 2 * 5);
});

describe('the invariant', () => {
  const BUSY = 'ldi:8 #40,r4 / 1: lduh @r10,r1 / sth r4,@r10 / add2 #-1,r4 / bne:d 1b / add r1,r2';
  const SETTING = { at: FLASH, pointer: TMRLRA0, registers: { DIVR2: 0x30 } };

  test('a snapshot taken with accesses under way goes on to the same cycle on another machine', async () => {
    const whole = cyclesToEnd(await prepare(BUSY, SETTING));
    for (let steps = 1; steps < 12; steps++) {
      const [first, second] = [await prepare(BUSY, SETTING), await prepare(BUSY)];
      first.step(steps);
      second.restore(first.snapshot());
      second.breakpoint(first.symbols.address('end'));
      expect(first.cycles + cyclesToEnd(second)).toBe(whole);
    }
  });

  test('running backwards passes through the same cycles', async () => {
    const machine = await prepare(BUSY, SETTING);
    const debug = machine.debug();
    const cycles = Array.from({ length: 30 }, () => [machine.cycles, machine.step()][0]);
    expect(cycles.map(() => (debug.reverseStep(), machine.cycles))).toEqual(cycles.toReversed());
  });

  test('skipped turns of an idle loop count as the cycles that they would have taken', async () => {
    const run = async (isTraced: boolean) => {
      const machine = await prepare('1: lduh @r10,r1 / cmp #1,r1 / bne 1b', SETTING);
      const profiler = machine.profile();
      if (isTraced) machine.trace({ kinds: ['instructions'] }, () => {});
      machine.run({ cycles: 100_000 });
      return [machine.cycles, machine.instructions, profiler.report()];
    };
    expect(await run(false)).toEqual(await run(true));
  });

  test('a snapshot of basic timing can go on under pipeline timing, but not the other way round', async () => {
    const [basic, pipelined] = [await prepare(BUSY, { timing: 'basic' }), await prepare(BUSY)];
    basic.step(7);
    pipelined.restore(basic.snapshot());
    expect(pipelined.cycles).toBe(basic.cycles);
    expect(() => basic.restore(pipelined.snapshot())).toThrow(
      new InputError('the snapshot was taken with pipeline timing, and this machine has basic timing'),
    );
  });
});
