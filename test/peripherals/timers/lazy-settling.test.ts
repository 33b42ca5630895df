// Random register programs, forbidden settings included, must read the same however their time is accounted for.
import { expect, test } from 'vitest';
import { Random } from '../../differential/random.js';
import { bench, type Edge } from '../../support/bench.js';

type Step =
  | { write: string; value: number }
  | { read: string }
  | { drive: string; level: boolean }
  | { wait: number }
  | { level: string };

interface Subject {
  /** Makes the next few writes. */
  writes(random: Random): [string, number][];
  registers: string[];
  /** Those that the idle-loop skip takes to change only with an alarm. */
  steady: string[];
  inputs: string[];
  outputs: string[];
  requests: string[];
}

const each = (suffixes: string, ...names: string[]) =>
  [...suffixes].flatMap((suffix) => names.map((name) => name.replace('#', suffix)));
const small = (random: Random) => random.below(random.pick([2, 6, 24]));

const SUBJECTS: Record<string, Subject> = {
  'compare timer': {
    writes(random) {
      const [timer, even] = [random.below(2), random.pick([0, 4])];
      const value = random.chance(0.1) ? 0xffffffff - small(random) : small(random);
      return random.weighted<[string, number][]>([
        [
          3,
          [
            [`CPCLR${timer}`, value],
            [`TCDT${timer}`, 0],
            [`TCCSL${timer}`, random.below(3)],
          ],
        ],
        [1, [[`TCDT${timer}`, value]]],
        [2, [[`TCCSL${timer}`, random.word() & 0x53]]],
        [2, [[`TCCSH${timer}`, random.below(4) | (random.chance(0.2) ? 0x80 : 0)]]],
        [1, [['FRTSEL', random.below(3)]]],
        [3, [[`OCCP${even + random.below(2)}`, value]]],
        [2, [[`OCSH${even + 1}`, random.below(256)]]],
        [3, [[`OCSL${even}`, random.below(256) | random.below(4)]]],
        [1, [[`ICS${even}${even + 1}`, random.below(256)]]],
      ]);
    },
    registers: [
      ...each('01', 'TCDT#', 'TCCSH#'),
      ...each('0145', 'IPCP#'),
      ...'OCSH1 OCSH5 OCSL0 OCSL4 ICS01 ICS45'.split(' '),
    ],
    steady: ['TCCSH0', 'TCCSH1', 'OCSL0', 'OCSL4', 'ICS01', 'IPCP0'],
    inputs: [...each('01', 'FRCK#'), ...each('0145', 'IN#')],
    outputs: each('0145', 'OUT#'),
    requests: [...each('01', 'free-run#'), ...each('0145', 'capture#', 'compare#')],
  },
  'base timers': {
    writes(random) {
      const bt = `BT${random.below(4)}`;
      const FMD = random.pick([1, 1, 2, 3, 3, 4]);
      const CKS = random.pick([0, 0, 0, 1, 1, 2, 5, 6, 7]);
      const tmcr = (CKS << 12) | (FMD << 4) | (random.word() & random.word() & 0x0f8c) | 2;
      const data: [string, number][] = [
        [`${bt}PCSR`, small(random)],
        [`${bt}PDUT`, small(random)],
      ];
      return random.weighted<[string, number][]>([
        [5, [[`${bt}TMCR`, tmcr], ...data, [`${bt}TMCR`, tmcr | 1]]],
        [1, [[`${bt}TMCR`, tmcr ^ random.below(4)]]],
        [3, [random.pick(data)]],
        [3, [[`${bt}STC`, random.below(256)]]],
        [1, [['BTSEL0123', 16 * random.below(9) + random.below(9)]]],
        [1, [['BTSSSR', random.below(16)]]],
      ]);
    },
    registers: each('0123', 'BT#TMR', 'BT#STC', 'BT#DTBF'),
    steady: each('0123', 'BT#STC'),
    inputs: [...each('0123', 'TIOB#'), ...each('13', 'TIOA#.in')],
    outputs: each('0123', 'TIOA#'),
    requests: each('0123', 'base#.irq0', 'base#.irq1'),
  },
  'up/down counter': {
    writes: (random) =>
      random.weighted<[string, number][]>([
        [2, [['CCR0', (random.word() & random.pick([0x103f, 0x1050, 0xff7f])) | random.pick([0, 8, 8])]]],
        [3, [['CSR0', (random.word() & random.word() & 0xff) | (random.chance(0.9) ? 0x80 : 0)]]],
        [1, [['RCRL0', small(random)]]],
      ]),
    registers: ['UDCRH0', 'UDCRL0', 'CCR0', 'CSR0'],
    steady: ['CCR0', 'CSR0'],
    inputs: ['AIN0', 'BIN0', 'ZIN0'],
    outputs: [],
    requests: ['updown0'],
  },
};

function randomProgram(subject: Subject, random: Random) {
  return Array.from({ length: 200 }).flatMap(() =>
    random.weighted<() => Step[]>([
      [4, () => subject.writes(random).map(([write, value]) => ({ write, value }))],
      [3, () => [{ drive: random.pick(subject.inputs), level: random.chance(0.5) }]],
      [5, () => [{ wait: random.below(random.pick([4, 16, 60, 400])) }]],
      [2, () => [{ read: random.pick(subject.registers) }]],
      [1, () => [...subject.registers.map((read) => ({ read })), ...subject.outputs.map((level) => ({ level }))]],
    ])(),
  );
}

const machines = [bench(), bench()];
const start = machines[0].machine.snapshot();

interface Manner {
  watched: boolean;
  /** How many of the cycles that are left to run at once. */
  slice(cycles: number): number;
  /** Whether to settle everything after each slice. */
  settles?: boolean;
  /** Whether to check that no steady register changes in a slice that has no alarm. */
  checksSteady?: boolean;
  /** The steps before which to move to the other machine, by a snapshot. */
  movesAt?: number[];
}

function run(subject: Subject, program: Step[], { watched, slice, settles, checksSteady, movesAt = [] }: Manner) {
  const reads: (number | boolean)[] = [];
  const requests = subject.requests.map((): Edge[] => []);
  const outputs = subject.outputs.map((): Edge[] => []);
  let unwatch: (() => void)[] = [];
  let side = 0;
  function open(snapshot: Uint8Array) {
    for (const end of unwatch) end();
    const { machine, system } = machines[(side ^= 1)];
    machine.restore(snapshot);
    const watch = (name: string, edges: Edge[]) =>
      system.wires.named(name).watch((level) => edges.push({ at: system.scheduler.now, level }));
    unwatch = [
      ...subject.requests.map((name, index) => watch(`irq.${name}`, requests[index])),
      ...(watched ? subject.outputs.map((name, index) => watch(name, outputs[index])) : []),
    ];
  }

  open(start);
  program.forEach((step, index) => {
    if (movesAt.includes(index)) open(machines[side].machine.snapshot());
    const { io, drive, system, advanceCycles } = machines[side];
    if ('write' in step) io[step.write].write(step.value);
    else if ('read' in step) reads.push(io[step.read].read());
    else if ('drive' in step) drive(step.drive, step.level);
    else if ('level' in step) reads.push(system.wires.named(step.level).level);
    else {
      for (let left = step.wait; left > 0;) {
        const cycles = Math.min(left, slice(left));
        const steady = () => subject.steady.map((name) => io[name].read());
        const before = checksSteady && system.scheduler.nextCycle > system.scheduler.now + cycles && steady();
        advanceCycles(cycles);
        if (before) expect(steady()).toEqual(before);
        left -= cycles;
        if (settles) settleAll(subject, side);
      }
    }
  });
  for (const end of unwatch) end();
  return { reads, requests, outputs };
}

/** Settles and updates each block: through its outputs, or by reading the count of one that has none. */
function settleAll(subject: Subject, side: number) {
  const { system } = machines[side];
  for (const name of subject.outputs) system.wires.named(name).driver?.refresh();
  if (subject.outputs.length === 0) machines[side].io[subject.registers[0]].read();
}

/** Set TIMER_SEEDS for a longer search. */
const SEEDS = Number(process.env.TIMER_SEEDS ?? 10);

test.each(Object.keys(SUBJECTS))('the %s: lazy settling equals tick by tick', (name) => {
  const subject = SUBJECTS[name];
  let edges = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = new Random(seed);
    const program = randomProgram(subject, random);
    const whole = (cycles: number) => cycles;
    // PCLK is a quarter of the CPU clock.
    const ticked = run(subject, program, { watched: true, slice: () => 4, settles: true });
    const unwatched = { ...ticked, outputs: ticked.outputs.map(() => []) };
    const movesAt = [random.below(program.length), random.below(program.length)];
    const slice = (cycles: number) => random.between(1, cycles);
    expect(run(subject, program, { watched: false, slice: whole }), `seed ${seed}`).toEqual(unwatched);
    expect(run(subject, program, { watched: true, slice: whole }), `seed ${seed}, watched`).toEqual(ticked);
    expect(
      run(subject, program, { watched: false, slice, checksSteady: true, movesAt }),
      `seed ${seed}, moved`,
    ).toEqual(unwatched);
    edges += ticked.requests.flat().length;
  }
  expect(edges).toBeGreaterThan(30);
});
