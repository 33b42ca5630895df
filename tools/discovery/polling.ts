// Finds the register that a guest is polling, and the bits that it is waiting for. The bits are found by experiment: each
// is forced in turn, to see whether the CPU then reaches an instruction that its loop did not have.
import { ILM_SHIFT, PS_ILM } from '../../core-as/layout.js';
import type { Width } from '../../runtime/memory/guest-memory.js';
import type { System } from '../../runtime/system.js';

export interface Poll {
  readonly address: number;
  readonly width: Width;
  /** The address of the instruction that reads the register, and the value that it has been reading. */
  readonly pc: number;
  readonly value: number;
  /**
   * Each mask is a set of bits that end the wait if they are all inverted. The list is empty if no such mask was found.
   */
  readonly releases: readonly number[];
}

/** A copy of the user's machine, which the experiments are free to change. */
export interface Copy {
  readonly system: Pick<System, 'bus' | 'core' | 'cpu' | 'hooks' | 'io' | 'runner' | 'routeToIo'>;
  /** Puts it back in the state in which it was given. */
  rewind(): void;
}

type Read = Omit<Poll, 'releases'>;

interface Loop {
  /** The CPU's level mask in the loop. Whatever runs under another is an interrupt handler. */
  readonly level: number;
  readonly instructions: ReadonlySet<number>;
  readonly reads: readonly Read[];
  readonly cycles: number;
}

const TURNS_WATCHED = 16;
const TURNS_OF_A_POLL = 4;
const LONGEST_WATCH_CYCLES = 500_000;
const SHORTEST_TRIAL_CYCLES = 200;
/** A main loop may read many registers. Only the first few are tried, and within this many cycles in all. */
const MOST_READS_TRIED = 8;
const BUDGET_CYCLES = 4_000_000;

function levelOf({ cpu }: Copy['system']): number {
  return (cpu.ps & PS_ILM) >>> ILM_SHIFT;
}

/** Runs for at most `cycles`, with `onInstruction` called before each instruction. */
function runWatched({ hooks, runner, core }: Copy['system'], cycles: number, onInstruction: () => void): void {
  const remove = hooks.atEveryInstruction(onInstruction);
  runner.run(core.cycles + cycles, false);
  remove();
}

function watchLoop(system: Copy['system']): Loop {
  const { bus, core, cpu, runner } = system;
  const start = core.cycles;
  const instructions = new Set<number>();
  const reads = new Map<string, Read & { count: number }>();
  let level = -1;
  bus.watcher = (kind, address, value, { width, origin }) => {
    if (kind !== 'read' || origin !== 'cpu' || levelOf(system) !== level) return true;
    // The value is part of the key, so that a register that keeps changing is not taken for one that is stuck.
    const key = `${cpu.pc} ${address} ${value}`;
    const read = reads.get(key) ?? { address, width, pc: cpu.pc, value, count: 0 };
    reads.set(key, read);
    if (++read.count === TURNS_WATCHED) runner.requestBreak();
    return true;
  };
  runWatched(system, LONGEST_WATCH_CYCLES, () => {
    // A higher mask means that the run had stopped inside a handler, which has now returned.
    if (levelOf(system) > level) {
      level = levelOf(system);
      instructions.clear();
      reads.clear();
    }
    if (levelOf(system) === level) instructions.add(cpu.pc);
  });
  bus.watcher = undefined;
  const polled = [...reads.values()].filter(({ count }) => count >= TURNS_OF_A_POLL);
  return { level, instructions, reads: polled, cycles: core.cycles - start };
}

class Experiments {
  private cyclesLeft = BUDGET_CYCLES;

  constructor(
    private readonly copy: Copy,
    private readonly loop: Loop,
  ) {}

  releasesOf(read: Read): number[] {
    const lanes = -1 >>> (32 - 8 * read.width);
    const bits = Array.from({ length: 8 * read.width }, (_, bit) => 2 ** bit);
    const single = bits.filter((bit) => this.releases(read, bit));
    if (single.length > 0) return single;

    // The guest wants several bits at once: all ones, all zeros, a value that it has in a register, or one in some byte.
    const inversionFor = (value: number): number => ((value ^ read.value) & lanes) >>> 0;
    const wholeValues = [lanes, 0, ...this.copy.system.cpu.r].map(inversionFor);
    const byteValues = Array.from({ length: 256 * read.width }, (_, index) => (index % 256) * 256 ** (index >> 8));
    let inverted = [...wholeValues, ...byteValues].find((candidate) => this.releases(read, candidate));
    if (inverted === undefined) return [];
    for (const bit of bits) {
      if (inverted & bit && this.releases(read, inverted - bit)) inverted -= bit;
    }
    return [inverted];
  }

  /**
   * Whether inverting these bits ends the wait. A failed trial leaves the guest in its loop, so the slow rewind is
   * needed only after a success. A success is then repeated from the start, since the guest may have left only because
   * a timeout had run out.
   */
  private releases(read: Read, inverted: number): boolean {
    if (inverted === 0 || this.cyclesLeft <= 0 || !this.leavesLoop(read, inverted)) return false;
    this.copy.rewind();
    const isConfirmed = this.leavesLoop(read, inverted);
    this.copy.rewind();
    return isConfirmed;
  }

  private leavesLoop({ address, width, value }: Read, inverted: number): boolean {
    const { system } = this.copy;
    const { level, instructions } = this.loop;
    const cycles = Math.min(this.loop.cycles, Math.max(SHORTEST_TRIAL_CYCLES, Math.ceil(this.loop.cycles / 4)));
    const free = system.io.stubs.force({ address, size: width, set: inverted & ~value, clear: inverted & value });
    let hasLeft = false;
    runWatched(system, cycles, () => {
      if (levelOf(system) < level || instructions.has(system.cpu.pc)) return;
      hasLeft = true;
      system.runner.requestBreak();
    });
    free();
    this.cyclesLeft -= cycles;
    return hasLeft;
  }
}

/** The first polled register that can release the guest, or else the first that it polls at all. */
export function findPoll(copy: Copy): Poll | undefined {
  const loop = watchLoop(copy.system);
  const reads = loop.reads.slice(0, MOST_READS_TRIED);
  const experiments = new Experiments(copy, loop);
  for (const read of reads) {
    copy.rewind();
    copy.system.routeToIo(read.address, read.width);
    const releases = experiments.releasesOf(read);
    if (releases.length > 0) return { ...read, releases };
  }
  return reads.length > 0 ? { ...reads[0], releases: [] } : undefined;
}
