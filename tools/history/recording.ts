// Keeps the past in a bounded amount of memory: checkpoints, and the inputs and answers that the host gave between them.
import type { System } from '../../runtime/system.js';
import type { ShadowStack, SavedCalls } from '../calls/shadow-stack.js';
import { MachineCopies, type MachineCopy } from './machine-copies.js';
import { Tape } from './tape.js';

type RecordingParts = Pick<System, 'core' | 'memory' | 'flowLog' | 'saveState' | 'restoreState'>;

export interface Checkpoint {
  readonly cycle: number;
  /** Set if the host edited the machine here. Running on from an earlier checkpoint would miss that, so a replay loads it. */
  readonly isMandatory: boolean;
  readonly machine: MachineCopy;
  readonly calls: SavedCalls;
  /** How far each tape had got. */
  readonly places: readonly number[];
}

/** When memory runs out and no more than this many checkpoints are optional, the oldest goes instead of one of those. */
const FEWEST_THINNED = 8;
const MAX_VERDICTS = 20_000;

export class Recording {
  readonly inputs = new Tape<{ readonly cycle: number; apply(): void }>();
  readonly answers = new Tape<unknown>();
  /** The latest cycles at which a breakpoint's handler chose to stop the run, each with that handler. */
  readonly verdicts = new Map<number, object>();
  /** In order, and at most one to a cycle. */
  private readonly checkpoints: Checkpoint[] = [];
  private readonly tapes = [this.inputs, this.answers];
  private readonly copies: MachineCopies;

  constructor(
    private readonly system: RecordingParts,
    private readonly calls: ShadowStack,
    private readonly maxBytes: number,
  ) {
    this.copies = new MachineCopies(system);
  }

  get start(): number {
    return this.checkpoints[0].cycle;
  }

  get bytes(): number {
    return this.tapes.reduce((total, tape) => total + tape.bytes, this.copies.bytes);
  }

  atOrBefore(cycle: number): Checkpoint {
    return this.checkpoints.findLast((checkpoint) => checkpoint.cycle <= cycle) ?? this.checkpoints[0];
  }

  mandatoryAfter(cycle: number): Checkpoint | undefined {
    return this.checkpoints.find((checkpoint) => checkpoint.isMandatory && checkpoint.cycle > cycle);
  }

  /** Takes a checkpoint. To make room, the oldest history may be dropped, but not during a replay, which may need it. */
  add(isMandatory: boolean, isPresent: boolean): void {
    const { checkpoints, system } = this;
    const cycle = system.core.cycles;
    const index = checkpoints.findLastIndex((other) => other.cycle < cycle) + 1;
    const replaced = checkpoints[index]?.cycle === cycle ? checkpoints[index] : undefined;
    const machine = this.copies.take();
    system.flowLog.drain();
    const places = this.tapes.map((tape) => tape.place);
    if (replaced) this.remove(index);
    isMandatory ||= replaced?.isMandatory ?? false;
    checkpoints.splice(index, 0, { cycle, isMandatory, machine, calls: this.calls.save(), places });
    while (this.bytes > this.maxBytes && this.shrink(isPresent));
  }

  restore({ machine, calls, places }: Checkpoint): void {
    this.system.flowLog.drain();
    // The shadow stack is restored first, since listeners that hear of the restore may look at it.
    this.calls.restore(calls);
    this.copies.restore(machine);
    for (const [index, tape] of this.tapes.entries()) tape.place = places[index];
  }

  discardFuture(): void {
    const { checkpoints } = this;
    while (checkpoints[checkpoints.length - 1].cycle > this.system.core.cycles) this.remove(checkpoints.length - 1);
    for (const tape of this.tapes) tape.cutUnread();
    for (const cycle of this.verdicts.keys()) if (cycle >= this.system.core.cycles) this.verdicts.delete(cycle);
  }

  addVerdict(cycle: number, asker: object): void {
    const { verdicts } = this;
    if (!verdicts.has(cycle)) verdicts.set(cycle, asker);
    if (verdicts.size > MAX_VERDICTS)
      for (const old of [...verdicts.keys()].slice(0, MAX_VERDICTS / 2)) verdicts.delete(old);
  }

  private remove(index: number): void {
    this.copies.release(this.checkpoints.splice(index, 1)[0].machine);
  }

  /**
   * Frees one checkpoint, and returns false if none can go. It prefers the optional one that leaves the smallest gap for
   * its distance from the machine, so that checkpoints grow sparser further away. Otherwise it drops the oldest.
   */
  private shrink(mayForget: boolean): boolean {
    const { checkpoints } = this;
    let [spare, leastLoss, leastMissed] = [0, Infinity, -1];
    for (let index = 1; index < checkpoints.length - 1; index++) {
      if (checkpoints[index].isMandatory) continue;
      spare++;
      const gap = checkpoints[index + 1].cycle - checkpoints[index - 1].cycle;
      const loss = gap / (Math.abs(checkpoints[index].cycle - this.system.core.cycles) + 1);
      if (loss < leastLoss) [leastLoss, leastMissed] = [loss, index];
    }
    const thinningHelps =
      spare > Math.max(FEWEST_THINNED, checkpoints.length / 2) && this.copies.bytes > this.bytes / 2;
    if (thinningHelps || (!mayForget && spare > 0)) {
      this.remove(leastMissed);
      return true;
    }
    if (!mayForget || checkpoints.length === 1) return false;
    this.remove(0);
    for (const [index, tape] of this.tapes.entries()) tape.cutBefore(checkpoints[0].places[index]);
    return true;
  }
}
