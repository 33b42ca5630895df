// Runs random firmware with and without the short cuts for I/O, and on another build if one is given, and compares them.
// Both engines share those short cuts, so comparing the engines with each other could not find a mistake in them.
import * as thisBuild from '../../../index.js';
import type { TimingModel } from '../../../runtime/timing/parameters.js';
import { openMachine, sourceFile } from '../../support/machines.js';
import { asKnownTo, stateOf } from '../../support/workloads.js';
import { randomEngine, type Tally } from '../compare.js';
import { expectSame } from '../difference.js';
import { Random } from '../random.js';
import { addTestPeripherals, randomAction, type Rig } from './host.js';
import { BUFFER, BUFFER_BYTES, EXTERNAL_RAM } from './scenes.js';
import { randomFirmware, type Firmware } from './writer.js';

export type Library = typeof thisBuild;

const CHIP = { chip: 'mb91f662', semihosting: false } as const;

/** The first release shows the host a stale upper half of a 32-bit base timer. The guest's reads are still compared. */
const UPPER_HALF = /^BT\d*[13579](TMR|DTBF)$/;

function rigOf(machine: thisBuild.Machine, library: Library, firmware: Firmware, contents: Uint8Array): Rig {
  addTestPeripherals(machine, library);
  machine.externalBus.attachRam({ area: 1, address: EXTERNAL_RAM, size: 0x10000 });
  machine.load([sourceFile(firmware.source), { bytes: contents, base: BUFFER }]);
  return { machine, log: [], removers: [] };
}

function runTo({ machine, log }: Rig, cycle: number, slice: () => number) {
  for (;;) {
    const { reason } = machine.run({ cycles: Math.max(0, Math.min(slice(), cycle - machine.cycles)) });
    if (reason !== 'limit') log.push(`${reason} at ${machine.cycles}`);
    if (reason === 'fault' || machine.cycles >= cycle) return reason;
  }
}

function outcomeOf({ machine, log }: Rig, registers: readonly string[], withSnapshot: boolean) {
  const { cpu, cycles, instructions } = machine;
  return {
    log: log.splice(0),
    cpu: [cycles, instructions, cpu.pc, cpu.ps, ...cpu.r],
    registers: registers.map((name) => `${name} ${machine.register(name).value}`),
    buffer: Buffer.from(machine.memory.read(BUFFER, BUFFER_BYTES)).toString('hex'),
    snapshot: withSnapshot ? stateOf(machine) : undefined,
  };
}

/**
 * The first release wrongly changes the external bus's data pins before AS in one cycle, so that order is not compared.
 * Nor are the base timers' alarms, which it also sets for a duty match that nothing would notice.
 */
function comparableAcrossBuilds(outcome: ReturnType<typeof outcomeOf>) {
  const copy = structuredClone(outcome);
  const steps: { at: number; group?: string }[] = copy.snapshot?.state['external-bus-pins.playback']?.steps ?? [];
  steps.sort((a, b) => a.at - b.at || (a.group ?? '').localeCompare(b.group ?? ''));
  for (let channel = 0; channel < 16; channel++) delete copy.snapshot?.state[`base${channel}.change`];
  return copy;
}

/**
 * Each case lets the host do something, runs the firmware for a while, and compares all that can be seen. Throws at the
 * first difference.
 */
export async function compareFirmware(
  seed: number,
  cases: number,
  timing: TimingModel = 'basic',
  otherBuild?: Library,
): Promise<Tally> {
  const random = new Random(seed);
  // The first release wrongly goes to sleep if a request has come between the write and the read of STBCR.
  const firmware = randomFirmware(random, { maySleep: !otherBuild });
  const contents = Uint8Array.from({ length: BUFFER_BYTES }, () => random.below(256));
  const plain = openMachine({ ...CHIP, timing });
  plain.system.port.publishes = plain.system.guard.enabled = false;
  const quick = openMachine({ ...CHIP, timing }, random.chance(0.2) ? undefined : randomEngine(random));
  const rigs = [plain, quick].map(({ machine }) => rigOf(machine, thisBuild, firmware, contents));
  // The first release has only basic timing.
  if (otherBuild && timing === 'basic') {
    rigs.push(rigOf(await otherBuild.createMachine({ ...CHIP, engine: 'interp' }), otherBuild, firmware, contents));
  }
  // Other listeners come and go too soon to see much of a port that is being driven.
  const watchedPins = random.chance(0.4) ? firmware.pins.filter(() => random.chance(0.4)) : [];
  for (const { machine, log } of rigs) {
    for (const pin of watchedPins)
      machine.pin(pin).watch(({ level, seconds }) => void log.push(`${pin} ${level} ${seconds}`));
  }
  let saved: Uint8Array | undefined;

  for (let index = 0; index < cases; index++) {
    for (let count = random.pick([0, 0, 1, 2]); count > 0; count--) rigs.forEach(randomAction(random, firmware));
    const cycle = plain.machine.cycles + random.between(1, 4000);
    // Where an instruction is when a listener hears of an edge on the external bus can depend on the slicing.
    const isWatched = rigs[0].removers.length + watchedPins.length > 0;
    // Comparing has looked at the registers, after which every callback would end the region that led to it.
    quick.system.runner.userHasCpu = false;
    const longestSlice = random.pick([40, 700, 4000, 4000, 4000]);
    const [reason] = rigs.map((rig, which) =>
      runTo(rig, cycle, () => (which === 1 && !isWatched ? random.between(1, longestSlice) : Infinity)),
    );

    const registers = random.chance(0.3) ? firmware.registers.filter((name) => !UPPER_HALF.test(name)) : [];
    const withSnapshot = index === cases - 1 || random.chance(0.03);
    const [expected, actual, older] = rigs.map((rig) => outcomeOf(rig, registers, withSnapshot));
    const where = `seed ${seed}, case ${index} of ${cases}`;
    if (older) {
      const known = comparableAcrossBuilds(older);
      expectSame(asKnownTo(known, comparableAcrossBuilds(expected)), known, `the builds differ: ${where}`);
    }
    expectSame([actual, quick.seen], [expected, plain.seen], `the short cuts differ: ${where}`);

    // The other build's snapshot is the one that all can read.
    if (withSnapshot) saved = rigs.map(({ machine }) => machine.snapshot()).at(-1);
    if (saved && random.chance(0.01)) for (const { machine } of rigs) machine.restore(saved);
    else if (reason === 'fault' || random.chance(0.03)) for (const { machine } of rigs) machine.reset();
  }
  const { instructions, translatedInstructions: translated } = quick.machine;
  for (const { machine } of rigs) machine.dispose();
  return { cases, instructions, translated };
}
