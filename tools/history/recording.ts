// What is kept of the past, in bounded memory: checkpoints, and what the host gave the guest between them.
import type { System } from '../../runtime/system.js';
import type { CallStack, SavedCalls } from './call-stack.js';
import { MachineCopies, type MachineCopy } from './machine-copies.js';
import { Tape } from './tape.js';

export interface Checkpoint {
  readonly cycle: number;
  /** Whether a replay has to take its state from here, since running on from an earlier checkpoint would not give it. */
  readonly binding: boolean;
  readonly machine: MachineCopy;
  readonly calls: SavedCalls;
  readonly places: readonly number[];
}

/** With no more than this many to choose from, the start of history goes rather than one from the middle. */
const FEWEST_THINNED = 8;
const MAX_VERDICTS = 20_000;

export class Recording {
  readonly inputs = new Tape<{ readonly cycle: number; apply(): void }>();
  readonly answers = new Tape<unknown>();
  /** By cycle, the latest hits at which a user's handler stopped the run, each with that handler. */
  readonly verdicts = new Map<number, object>();
  /** In order, and at most one to a cycle. */
  private readonly checkpoints: Checkpoint[] = [];
  private readonly tapes = [this.inputs, this.answers];
  private readonly copies: MachineCopies;

  constructor(
    private readonly system: System,
    private readonly calls: CallStack,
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

  bindingAfter(cycle: number): Checkpoint | undefined {
    return this.checkpoints.find((checkpoint) => checkpoint.binding && checkpoint.cycle > cycle);
  }

  /** Keeps the machine as it is now. Only in the present may that cost the start of history. */
  add(binding: boolean, isPresent: boolean): void {
    const { checkpoints, system } = this;
    const cycle = system.core.cycles;
    const index = checkpoints.findLastIndex((other) => other.cycle < cycle) + 1;
    const replaced = checkpoints[index]?.cycle === cycle ? checkpoints[index] : undefined;
    const machine = this.copies.take();
    system.flowLog.drain();
    const places = this.tapes.map((tape) => tape.place);
    if (replaced) this.remove(index);
    binding ||= replaced?.binding ?? false;
    checkpoints.splice(index, 0, { cycle, binding, machine, calls: this.calls.save(), places });
    while (this.bytes > this.maxBytes && this.shrink(isPresent));
  }

  restore({ machine, calls, places }: Checkpoint): void {
    this.system.flowLog.drain();
    // The calls go first, since those who hear of the restore may ask for them.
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

  /** Thins the checkpoints, so that they grow sparser with distance, or else forgets the oldest. False if it cannot. */
  private shrink(mayForget: boolean): boolean {
    const { checkpoints } = this;
    let [spare, leastLoss, leastMissed] = [0, Infinity, -1];
    for (let index = 1; index < checkpoints.length - 1; index++) {
      if (checkpoints[index].binding) continue;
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
