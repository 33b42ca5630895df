// Runs short pieces of assembly from a chosen CPU state, and compares the whole state afterwards.
import { expect, test } from 'vitest';
import { assemble } from '../../isa/assembler/index.js';
import { boot } from '../support/machines.js';

export const ENGINES = ['interp', 'eager'] as const;
export type TestedEngine = (typeof ENGINES)[number];

/** Where each piece of code goes. */
export const CODE = 0x10000;
export const [C, V, Z, N] = [1, 2, 4, 8];

/** A new machine often single-steps in search of idle loops. This runs it until those probes have become rare. */
const WARM_UP = 'ldi:20 #100000,r1 | 1: add2 #-1,r1 | bne 1b | inte';

async function buildRig(engine: TestedEngine) {
  const { machine, system } = await boot(WARM_UP, { engine });
  machine.run();
  system.flat!.touch(0, 2 * CODE);

  /** Installs `code` in place of the last, and returns a function that runs it and gives its cycles. */
  function install(code: string) {
    // Translation starts at a branch target, and an INTE with no handler stops the run without a trace.
    const { segments, symbols } = assemble(`bra 0f\n0:\n${code}\nfinish: inte`, { base: CODE - 2 });
    const finish = symbols.find(({ name }) => name === 'finish')!.address;
    system.jit?.flush();
    for (const { address, bytes } of segments) system.memory.writeBytes(address, bytes);
    return () => {
      const start = machine.cycles;
      machine.cpu.pc = CODE - 2;
      const stop = machine.run({ cycles: 1e5 });
      if (stop.reason !== 'fault' || stop.pc !== finish) expect.fail(`stopped early: ${JSON.stringify(stop)}`);
      return machine.cycles - start - 2;
    };
  }
  return { machine, cpu: machine.cpu, memory: system.memory, install };
}

const rigs: Partial<Record<TestedEngine, ReturnType<typeof buildRig>>> = {};

/** One flat machine for each engine, shared since making one costs more than a test does. */
export function rig(engine: TestedEngine) {
  return (rigs[engine] ??= buildRig(engine));
}

type Rig = Awaited<ReturnType<typeof rig>>;
type State = Record<string, number>;

const DEDICATED = ['ps', 'ssp', 'usp', 'tbr', 'rp', 'mdh', 'mdl'] as const;
const GENERAL = Array.from({ length: 15 }, (_, index) => `r${index}`);
const WATCHED_BYTES = 0x4000;
const FLAG_BITS: Record<string, number> = { C, V, Z, N };

/** Every register is different, so that using the wrong one shows. */
const USUAL: State = {
  ...Object.fromEntries(GENERAL.map((name, index) => [name, 0xa0a0a000 + index])),
  ...{ ssp: 0x3000, usp: 0x3800, tbr: 0xffc00, rp: 0xb0b0b0b0, mdh: 0xc0c0c0c0, mdl: 0xd0d0d0d0 },
};

function amended(state: State, text: string): State {
  const result = { ...state };
  for (const item of text.split(' ').filter(Boolean)) {
    const [name, value] = item.split('=');
    if (value !== undefined) result[name === 'r15' ? 'ssp' : name] = parseInt(value, 16);
    else for (const flag of item) result.ps = withFlag(result.ps, flag);
  }
  return result;
}

function withFlag(ps: number, letter: string) {
  const bit = FLAG_BITS[letter.toUpperCase()] ?? expect.fail(`no flag ${letter}`);
  return letter in FLAG_BITS ? ps | bit : ps & ~bit;
}

function impose({ cpu, memory }: Rig, state: State) {
  for (const name of DEDICATED) cpu[name] = state[name];
  cpu.r.set(GENERAL.map((name) => state[name]));
  memory.writeBytes(0, new Uint8Array(WATCHED_BYTES));
  for (const [name, value] of Object.entries(state)) {
    if (name.startsWith('@')) memory.write(parseInt(name.slice(1), 16), 4, value);
  }
}

function observe({ cpu, memory }: Rig): State {
  const state: State = Object.fromEntries(DEDICATED.map((name) => [name, cpu[name]]));
  for (const [index, name] of GENERAL.entries()) state[name] = cpu.r[index];
  for (let address = 0; address < WATCHED_BYTES; address += 4) {
    const word = memory.read(address, 4);
    if (word !== 0) state[`@${address.toString(16)}`] = word;
  }
  return state;
}

function inHex(state: State) {
  const shown = Object.entries(state).filter(([name, value]) => value !== 0 || !name.startsWith('@'));
  return Object.fromEntries(shown.map(([name, value]) => [name, value.toString(16)]));
}

/**
 * `before` and `changes` list registers (`r1=ff`; `r15` is SSP), words of memory (`@2000=12345678`) and flags (`Nz` is N
 * set and Z clear), in hex. Nothing else may change. Flags that `before` leaves open are tried all clear and all set.
 */
export type Case = [code: string, before: string, changes: string, cycles: number];

export function testCases(engine: TestedEngine, cases: Case[]) {
  test.each(cases)('%s  with  %s', async (code, before, changes, cycles) => {
    const bed = await rig(engine);
    const run = bed.install(code);
    const { translatedInstructions: translatedBefore, instructions: executedBefore } = bed.machine;
    for (const ps of [0, N | Z | V | C]) {
      const start = amended({ ...USUAL, ps }, before);
      impose(bed, start);
      const taken = run();
      expect({ ...inHex(observe(bed)), cycles: taken }).toEqual({ ...inHex(amended(start, changes)), cycles });
    }
    // The branch into the code is always interpreted, and so is an instruction that changes the mode.
    const share = (bed.machine.translatedInstructions - translatedBefore) / (bed.machine.instructions - executedBefore);
    expect(share >= 1 / 3).toBe(engine === 'eager');
  });
}
