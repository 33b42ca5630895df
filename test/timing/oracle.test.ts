// Random programs take the cycles that the stage simulator says, instruction by instruction and under both engines.
import { expect, test } from 'vitest';
import { bits, register, type Machine, type MachineOptions } from '../../index.js';
import { Random } from '../differential/random.js';
import { boot } from '../support/machines.js';
import { allowTranslatedShare } from '../support/translated-share.js';
import { simulate, type Chip, type Executed, type Memory } from './stage-simulator.js';
import { ADDRESSES, EXTERNAL_RAM, POINTERS, timedProgram, type Listed } from './timed-programs.js';

const PROGRAMS = Number(process.env.ORACLE_PROGRAMS ?? 30);
/** Manual 5.5. */
const CYCLES_PER_TCLK = 2;

interface Settings {
  isFlat: boolean;
  flashWaits: number;
  pclkDivisor: number;
  externalWaits: number;
  timing: { ioReadPeriods: number; ioWritePeriods: number; externalWriteBuffer: number };
}

function randomSettings(random: Random): Settings {
  return {
    isFlat: random.chance(0.2),
    flashWaits: random.below(4),
    pclkDivisor: random.between(1, 4),
    externalWaits: random.below(3),
    timing: { ioReadPeriods: random.below(5), ioWritePeriods: random.below(5), externalWriteBuffer: random.below(5) },
  };
}

function chipFor({ flashWaits, pclkDivisor, externalWaits, timing }: Settings): Chip {
  return {
    flashWaits,
    ioRead: timing.ioReadPeriods * pclkDivisor,
    ioWrite: timing.ioWritePeriods * pclkDivisor,
    // Manual 13.8: with no other waits set, each halfword takes one clock and its automatic waits.
    external: ({ bytes }) => Math.ceil(bytes / 2) * (1 + externalWaits) * CYCLES_PER_TCLK,
    externalWriteBuffer: timing.externalWriteBuffer,
  };
}

async function start(source: string, settings: Settings, options: MachineOptions) {
  const { isFlat, flashWaits, pclkDivisor, externalWaits, timing } = settings;
  const chip = isFlat ? {} : ({ chip: 'mb91f662', chipFile: { version: 2, timing } } as const);
  const { machine } = await boot('nop', { ...chip, ...options });
  if (!isFlat) {
    machine.addPeripheral('scratch', (p) => p.register('SCRATCH', ADDRESSES.io, register(32, { D: bits(31, 0) })));
    machine.externalBus.attachRam({ area: 1, address: EXTERNAL_RAM, size: 0x10000 });
  }
  machine.load({ name: 'random.s', bytes: new TextEncoder().encode(source) });
  const registers = { FCTLR: 0x800 | (flashWaits << 8), DIVR2: (pclkDivisor - 1) << 4, ASR0: 0, ACR1: 0x40 };
  const externalArea = { AWR1: (externalWaits << 24) | (externalWaits << 20), ASR1: EXTERNAL_RAM | 5 };
  if (!isFlat)
    for (const [name, value] of Object.entries({ ...registers, ...externalArea })) machine.register(name).write(value);
  for (const [memory, name] of Object.entries(POINTERS))
    machine.cpu.r[Number(name.slice(1))] = ADDRESSES[memory as Memory];
  machine.cpu.r[15] = 0x3f000;
  machine.cpu.pc = machine.symbols.address('main');
  machine.breakpoint('end');
  return machine;
}

/** The program's path does not depend on timing, so a run under basic timing can supply it. */
function follow(machine: Machine, listed: readonly Listed[]): Executed[] {
  const byAddress = new Map(listed.map((each, index) => [machine.symbols.address(`i${index}`), each]));
  const addresses: number[] = [];
  machine.trace({ kinds: ['instructions'] }, ({ pc }) => void addresses.push(pc));
  machine.run();
  return addresses.slice(0, -1).map((address, index) => {
    const { flow, isDelayed, ...instruction } = byAddress.get(address)!;
    const previous = byAddress.get(addresses[index - 1]);
    const leaves = addresses[index + 1] !== address + 2 * instruction.halfwords;
    const changesFlow = leaves || (isDelayed ? false : (previous?.isDelayed ? previous.flow : flow) === 'always');
    const cycles = instruction.cycles + Number(flow === 'conditional' && leaves);
    return { ...instruction, address, cycles, changesFlow };
  });
}

test(`${PROGRAMS} random programs stall as the stage simulator does`, async () => {
  // Code on the external bus is not translated.
  allowTranslatedShare(0.4);
  const seen = { executing: 0, interlock: 0, fetch: 0, data: 0 };
  for (let seed = 1; seed <= PROGRAMS; seed++) {
    const random = new Random(seed);
    const settings = randomSettings(random);
    const { source, instructions } = timedProgram(
      random,
      settings.isFlat ? ['ram'] : ['flash', 'ram', 'io', 'external'],
    );
    const executed = follow(await start(source, settings, { timing: 'basic' }), instructions);
    const wanted = simulate(executed, chipFor(settings)).map(({ split }) => split);
    const cycles = wanted.reduce((sum, split) => sum + Object.values(split).reduce((a, b) => a + b), 0);
    for (const split of wanted)
      for (const part of ['executing', 'interlock', 'fetch', 'data'] as const) seen[part] += split[part];

    const traced = await start(source, settings, { timing: 'pipeline' });
    const splits = executed.map(({ cycles: executing }) => ({ executing, interlock: 0, fetch: 0, data: 0 }));
    let index = -1;
    traced.trace(
      { kinds: ['instructions'] },
      (event) => void (event.kind === 'stall' ? (splits[index] = event.split) : index++),
    );
    traced.run();
    expect(splits, `seed ${seed}`).toEqual(wanted);

    for (const engine of ['interp', 'eager'] as const) {
      const machine = await start(source, settings, { timing: 'pipeline', engine });
      const atStart = machine.snapshot();
      // By the second run the translator has learnt which accesses are slow.
      for (const run of [1, 2]) {
        machine.restore(atStart);
        machine.run();
        expect(machine.cycles, `seed ${seed}, run ${run} under ${engine}`).toBe(cycles);
      }
    }
  }
  // Otherwise the programs would not have tried every kind of stall.
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(10 * PROGRAMS);
}, 600_000);
