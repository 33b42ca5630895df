// An oracle for the pipeline timing model: a plain simulation, one cycle at a time, of the stages in manual 3.4 and the
// rules in docs/timing.md. It shares no code and no tables with the emulator, and knows nothing of what instructions compute.

export type Memory = 'ram' | 'flash' | 'io' | 'external';

export interface Access {
  memory: Memory;
  writes: boolean;
  bytes: number;
}

/** One instruction, as it was run. Registers go by name. */
export interface Executed {
  address: number;
  from: Memory;
  halfwords: number;
  /** Those of basic timing, with a taken branch's extra one. */
  cycles: number;
  reads: string[];
  writes: string[];
  /** The register that gets its value at the end of MA, and not of EX. */
  loads?: string;
  accesses: Access[];
  /** Whether the next instruction is the target of a branch. */
  changesFlow: boolean;
}

export interface Chip {
  flashWaits: number;
  ioRead: number;
  ioWrite: number;
  /** The time of the external bus for an access. */
  external(access: Access): number;
  externalWriteBuffer: number;
}

export interface Timed {
  /** The stage that it was in during each cycle, from its first in ID. */
  stages: string[];
  split: { executing: number; interlock: number; fetch: number; data: number };
}

type Reason = keyof Timed['split'];

/** An instruction that has left ID. */
interface InFlight {
  timed: Timed;
  stage: 'ID' | 'EX' | 'MA' | 'WB' | 'done';
  loads?: string;
  /** Whether its memory has answered, and for how many cycles. The answer passes through EX and MA as the request did. */
  reply: { age: number } | undefined;
}

const QUEUE_WORDS = 4;
const MOST_LOADS = 4;

class Simulator {
  private inFlight: InFlight[] = [];
  /** The accesses to registers and the external bus. Only the first is being served. */
  private readonly bus: { cyclesLeft: number; onDone?: () => void }[] = [];
  private flashReads: { cyclesLeft: number; onDone: () => void }[] = [];
  private readonly prefetch = { words: 0, progress: 1 };

  constructor(private readonly chip: Chip) {
    this.finishFetch();
  }

  run(program: Executed[]) {
    const results = program.map((instruction) => {
      const timed: Timed = { stages: [], split: { executing: 0, interlock: 0, fetch: 0, data: 0 } };
      for (const reason of this.decode(instruction, timed)) {
        timed.split[reason]++;
        timed.stages.push(reason === 'fetch' ? 'IF' : 'ID');
        this.tick();
      }
      return timed;
    });
    while (this.inFlight.length > 0) this.tick();
    return results;
  }

  /** Everything but ID, for one cycle. */
  private tick() {
    for (const each of this.inFlight) if (each.stage !== 'ID') each.timed.stages.push(each.stage);
    for (const each of this.inFlight) each.stage = this.nextStage(each);
    this.inFlight = this.inFlight.filter(({ stage }) => stage !== 'done');
    for (const { reply } of this.inFlight) if (reply) reply.age++;

    if (this.bus.length > 0) this.bus[0].cyclesLeft--;
    for (const read of this.flashReads) read.cyclesLeft--;
    this.deliver();
    if (this.prefetch.words < QUEUE_WORDS) this.prefetch.progress++;
    this.finishFetch();
  }

  private nextStage({ stage, reply }: InFlight): InFlight['stage'] {
    if (stage === 'MA') return reply && reply.age >= 2 ? 'WB' : 'MA';
    return stage === 'ID' ? 'EX' : stage === 'EX' ? 'MA' : 'done';
  }

  private deliver() {
    while (this.bus[0]?.cyclesLeft === 0) this.bus.shift()!.onDone?.();
    for (const read of this.flashReads) if (read.cyclesLeft === 0) read.onDone();
    this.flashReads = this.flashReads.filter(({ cyclesLeft }) => cyclesLeft > 0);
  }

  private finishFetch() {
    if (this.prefetch.progress <= this.chip.flashWaits) return;
    this.prefetch.words++;
    this.prefetch.progress = 0;
  }

  /** The cycle at hand is the last of a load's MA when its reply has this age, and a result is bypassed from there. */
  private mustWaitFor({ reads, writes }: Executed) {
    return this.inFlight.some(({ loads, reply }) => {
      const age = reply?.age ?? -1;
      // A write only has to reach WB after the load does.
      return loads !== undefined && ((reads.includes(loads) && age < 2) || (writes.includes(loads) && age < 1));
    });
  }

  /** Yields once for each cycle in which the instruction is being fetched or has ID, with what it is doing. */
  private *decode(instruction: Executed, timed: Timed): Generator<Reason> {
    const { halfwords, cycles, accesses, loads, changesFlow } = instruction;
    const flight: InFlight = { timed, stage: 'ID', loads, reply: undefined };
    const answer = () => void (flight.reply = { age: 0 });

    yield* this.awaitHalfword(instruction);
    while (this.mustWaitFor(instruction)) yield 'interlock';
    this.takeHalfword(instruction, 0);
    for (const access of accesses) yield* this.access(access, loads ? answer : undefined);
    for (let cycle = 0; cycle < cycles; cycle++) {
      if (cycle > 0 && cycle < halfwords) {
        yield* this.awaitHalfword(instruction);
        this.takeHalfword(instruction, cycle);
      }
      if (cycle === cycles - 1) {
        if (changesFlow) Object.assign(this.prefetch, { words: 0, progress: 0 });
        if (!loads || accesses.length === 0) answer();
        this.inFlight.push(flight);
      }
      yield 'executing';
    }
  }

  private *awaitHalfword({ from }: Executed): Generator<Reason> {
    if (from === 'flash') while (this.prefetch.words === 0) yield 'fetch';
    if (from !== 'external') return;
    while (this.bus.length > 0) yield 'fetch';
    for (let left = this.chip.external({ memory: from, writes: false, bytes: 2 }); left > 0; left--) yield 'fetch';
  }

  private takeHalfword({ from, address }: Executed, index: number) {
    if (from === 'flash' && (address + 2 * index) % 4 === 2) this.prefetch.words--;
  }

  /** A load that gives `onData` does not wait for its data. */
  private *access(access: Access, onData: (() => void) | undefined): Generator<Reason> {
    const { chip, bus } = this;
    const { memory, writes } = access;
    let isDone = false;
    const onDone = onData ?? (() => void (isDone = true));
    if (memory === 'ram') return onDone();
    if (memory === 'flash') {
      this.flashReads.push({ cyclesLeft: chip.flashWaits, onDone });
    } else {
      const room = onData ? MOST_LOADS : writes && memory === 'external' ? Math.max(1, chip.externalWriteBuffer) : 1;
      while (bus.length >= room) yield 'data';
      bus.push({
        cyclesLeft: memory === 'external' ? chip.external(access) : writes ? chip.ioWrite : chip.ioRead,
        onDone,
      });
    }
    this.deliver();
    const isPosted = writes && (memory === 'io' || chip.externalWriteBuffer > 0);
    while (!onData && !isPosted && !isDone) yield 'data';
  }
}

export function simulate(program: Executed[], chip: Chip): Timed[] {
  return new Simulator(chip).run(program);
}
