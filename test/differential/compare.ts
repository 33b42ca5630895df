// Runs a random program on the interpreter and on a translating engine, and compares them.
import type { Engine } from '../../api/setup/engines.js';
import {
  OBSERVE_COUNTS,
  SITE_CYCLES,
  SITE_CYCLES_SHIFT,
  TRANSFER_COUNT_SHIFT,
  TRANSFER_COUNTS,
} from '../../core-as/layout.js';
import { EAGER_POLICY, JIT_POLICY } from '../../runtime/jit/jit.js';
import type { Translator } from '../../runtime/jit/translator.js';
import { takeSnapshot } from '../../runtime/state/snapshot.js';
import type { TimingModel } from '../../runtime/timing/parameters.js';
import { loadCompiler } from '../../translator/index.js';
import { siteOf } from '../../translator/site.js';
import { openMachine, sourceFile } from '../support/machines.js';
import { expectSame } from './difference.js';
import { DATA_BYTES, EXTERNAL_RAM } from './program-text.js';
import { randomProgram } from './programs.js';
import { Random } from './random.js';

const compile = await loadCompiler();

type Opened = ReturnType<typeof openMachine>;

/** Those of the first 4 KB of a program. */
const COMPARED_COUNTER_WORDS = 0x2000;

export interface Tally {
  cases: number;
  instructions: number;
  translated: number;
}

/** Either `eager`, or `jit` in a hurry, with translations that arrive late and a cache that overflows. */
export function randomEngine(random: Random): Engine {
  const lateness = random.chance(0.4) ? 0 : 6;
  const translator: Translator = {
    isReady: () => true,
    submit(request) {
      let wait = random.below(lateness + 1);
      return () => (wait-- > 0 ? undefined : compile(request));
    },
  };
  if (lateness === 0) return { translator, policy: EAGER_POLICY };
  const cache = random.chance(0.1) ? { regions: 12, bytes: 1 << 20 } : JIT_POLICY.cache;
  return {
    translator,
    policy: {
      ...JIT_POLICY,
      validate: true,
      threshold: random.between(2, 12),
      warmUpReports: 0,
      sampleOneIn: random.between(1, 2),
      pollInterval: 300,
      patienceWithFlashWaits: random.pick([0, 2000]),
      cache,
    },
  };
}

/** Sets the same random breakpoints, watchpoints, flow log and counters on each machine, and returns what each has seen. */
function observe(machines: Opened[], random: Random, data: number, countsTransfers: boolean) {
  const start = machines[0].machine.symbols.address('main');
  const breakpoints = Array.from({ length: random.pick([0, 0, 0, 6]) }, () => start + 2 * random.below(300));
  const watched = random.chance(0.2) ? [data + random.pick([0x200, 0x3fc, 0x9c0, 0xfe0]) + random.below(16)] : [];
  const [on, length] = [random.pick(['read', 'write', 'access'] as const), random.between(1, 12)];
  const logsFlow = random.chance(0.2);
  return machines.map(({ machine, system }) => {
    const sightings: unknown[] = [];
    const note = (detail?: unknown) =>
      void sightings.push([detail, machine.cycles, machine.cpu.ps, ...machine.cpu.r].join());
    for (const address of breakpoints) machine.breakpoint(address, note);
    for (const address of watched) machine.watchpoint(address, { on, length }, (access) => note(Object.values(access)));
    const flow: string[] = [];
    if (logsFlow) system.flowLog.listen((...record) => flow.push(JSON.stringify(record)), { withStalls: true });
    system.hooks.observe(OBSERVE_COUNTS, countsTransfers);
    const first = (TRANSFER_COUNTS + (siteOf(start) << TRANSFER_COUNT_SHIFT)) >> 2;
    const counts = () => countsTransfers && system.core.words.subarray(first, first + COMPARED_COUNTER_WORDS).join();
    const countsStalls = logsFlow && system.pipeline !== undefined;
    const firstSite = (SITE_CYCLES + (siteOf(start) << SITE_CYCLES_SHIFT)) >> 2;
    const stalls = () =>
      countsStalls && system.core.words.subarray(firstSite, firstSite + 2 * COMPARED_COUNTER_WORDS).join();
    return () => (system.flowLog.drain(), [sightings.splice(0), flow.splice(0), counts(), stalls()]);
  });
}

/** Now and then changes the flash's waits, or the speed of registers. */
function changeWaits(machines: Opened[], random: Random) {
  const [register, value] = random.pick([
    ['FCTLR', 0x800 | (random.below(4) << 8)],
    ['DIVR2', random.below(4) << 4],
  ] as const);
  if (random.chance(0.02)) for (const { machine } of machines) machine.register(register).write(value);
}

function runTo({ machine }: Opened, cycle: number, slice: () => number) {
  let stop;
  do stop = machine.run({ cycles: Math.max(0, Math.min(slice(), cycle - machine.cycles)) });
  while (stop.reason === 'limit' && machine.cycles < cycle);
  return stop;
}

/**
 * Each case gives the program new registers and data, runs it for a while in random slices, and then compares all that
 * the guest could see. Throws at the first difference.
 */
export function compareEngines(seed: number, cases: number, timing: TimingModel = 'basic'): Tally {
  const random = new Random(seed);
  const { chip, source, data } = randomProgram(random);
  const options = { chip, timing, semihosting: false, strict: random.chance(0.1) };
  const both = [openMachine(options), openMachine(options, randomEngine(random))];
  const [reference, subject] = both;
  const contents = Uint8Array.from({ length: DATA_BYTES }, () => random.below(256));
  for (const { machine } of both) {
    if (chip !== 'flat') machine.externalBus.attachRam({ area: 1, address: EXTERNAL_RAM, size: 0x10000 });
    machine.load([sourceFile(source), { bytes: contents, base: data }]);
  }

  const observed = observe(both, random, data, seed % 4 === 0);

  for (let index = 0; index < cases; index++) {
    const registers = Array.from({ length: 8 }, () => random.value());
    const [word, value] = [data + 4 * random.below(DATA_BYTES / 8), random.value()];
    for (const { machine, system } of both) {
      machine.cpu.r.set(registers);
      if (system.memory.isReadable(word)) system.memory.write(word, 4, value);
    }
    if (timing === 'pipeline' && chip !== 'flat') changeWaits(both, random);
    const cycle = reference.machine.cycles + random.between(1, 4000);
    const longestSlice = random.pick([5, 300, 4000, 4000]);
    const stops = [
      runTo(reference, cycle, () => Infinity),
      runTo(subject, cycle, () => random.between(1, longestSlice)),
    ];

    const [expected, actual] = both.map(({ system, seen }, which) => ({
      stop: stops[which],
      cpu: system.cpu.save(),
      pipeline: system.pipeline?.save(),
      observed: observed[which](),
      diagnostics: seen.diagnostics,
      data: system.memory.isReadable(data) && Buffer.from(system.memory.readBytes(data, DATA_BYTES)).toString('hex'),
      everything: index === cases - 1 ? takeSnapshot(system) : undefined,
    }));
    expectSame(actual, expected, `the engines differ: seed ${seed}, case ${index} of ${cases}`);
    const { memory, cpu } = reference.system;
    // Running on through blank memory would only waste time.
    const isLost = !memory.isReadable(cpu.pc) || memory.read(cpu.pc, 2) === 0;
    const faulted = stops[0].reason === 'fault';
    // Stepping over most faults gets to the code beyond them.
    if (isLost || random.chance(faulted ? 0.15 : 0.03)) for (const { machine } of both) machine.reset();
    else if (faulted) for (const { machine } of both) machine.cpu.pc += 2;
  }
  return { cases, instructions: subject.machine.instructions, translated: subject.machine.translatedInstructions };
}
