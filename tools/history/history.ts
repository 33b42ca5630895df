// Records a machine as it runs, and replays it: docs/internals/replay.md. The guest is deterministic, so a checkpoint and
// the inputs recorded after it give every later state. An edit by the host cannot be repeated like an input, so a
// mandatory checkpoint is taken after it, which a replay loads when it reaches that cycle.
import { CPU, CPU_BYTES, IN_SLOT } from '../../core-as/layout.js';
import type { HistoryPort } from '../../runtime/host/history-port.js';
import type { System } from '../../runtime/system.js';
import { ShadowStack } from '../calls/shadow-stack.js';
import { Recording, type Checkpoint } from './recording.js';

type HistoryParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'runner'
  | 'scheduler'
  | 'memory'
  | 'host'
  | 'hooks'
  | 'flowLog'
  | 'runEvents'
  | 'symbols'
  | 'saveState'
  | 'restoreState'
>;

/** Host milliseconds of running between checkpoints. That is also about the longest that a step backwards takes. */
const INTERVAL_MS = 25;
/** A large machine's checkpoints come less often, so as to take no more than this share of the time. */
const MAX_SHARE = 0.08;

export class History implements HistoryPort {
  edited = false;
  readonly calls: ShadowStack;
  private recording: Recording;
  private inPast = false;
  /** While replaying: the furthest cycle that the machine has reached, and the next checkpoint that it must load. */
  private present = 0;
  private nextMandatory: Checkpoint | undefined;
  /** Set while the debugger is seeking or searching. It may run up to the present, but that does not end the replay. */
  private travelling = false;
  /** Whose code is running: the user's outside any run, the user's in a callback, or the machine's own. */
  private actor: 'host' | 'listener' | 'machine' = 'host';
  private actorBeforeRun = this.actor;
  private wantsRestart = false;
  /** The CPU's registers when the last run ended. The host writes them directly, so its edits are found by comparing. */
  private cpuAfterRun: Uint32Array;
  private checkpointDueMs = 0;
  private runEndedMs = 0;

  constructor(
    readonly system: HistoryParts,
    private readonly maxBytes: number,
  ) {
    this.calls = new ShadowStack(system);
    this.recording = new Recording(system, this.calls, maxBytes);
    this.cpuAfterRun = this.cpuWords.slice();
    this.checkpoint(true);
  }

  get replaying(): boolean {
    return this.inPast;
  }

  /** Profilers and traces count only the present, so they are told when the machine leaves it and when it is back. */
  private set replaying(replaying: boolean) {
    if (replaying === this.inPast) return;
    if (replaying) this.system.runEvents.emit('leave');
    this.inPast = replaying;
    if (!replaying) this.system.runEvents.emit('arrive');
  }

  /** The cycles that can be returned to, and the memory that they take. */
  get extent(): { start: number; end: number; bytes: number } {
    if (this.actor === 'host') this.recordEdits();
    const { start, bytes } = this.recording;
    return { start, end: this.replaying ? this.present : this.system.core.cycles, bytes };
  }

  get nextCycle(): number {
    if (this.edited) return 0;
    if (!this.replaying) return Infinity;
    return Math.min(this.recording.inputs.next?.cycle ?? Infinity, this.nextMandatory?.cycle ?? Infinity);
  }

  /** Lets `move` rewind and run the machine. The user's listeners are not called meanwhile. */
  travel<Result>(move: () => Result): Result {
    const { core, flowLog } = this.system;
    this.recordEdits();
    if (!this.replaying) {
      flowLog.drain();
      this.checkpoint(true);
      this.present = core.cycles;
      this.nextMandatory = undefined;
    }
    this.replaying = this.travelling = true;
    try {
      return this.actingAs('machine', move);
    } finally {
      flowLog.drain();
      this.travelling = false;
      this.replaying = core.cycles < this.present;
      this.cpuAfterRun.set(this.cpuWords);
    }
  }

  checkpointCycleAtOrBefore(cycle: number): number {
    return this.recording.atOrBefore(cycle).cycle;
  }

  /** While travelling: goes to the last checkpoint at or before a cycle. */
  rewind(cycle: number): void {
    this.loadCheckpoint(this.recording.atOrBefore(cycle));
    this.checkpointDueMs = this.runEndedMs + INTERVAL_MS;
  }

  runBegins(): void {
    if (this.actor === 'host') this.recordEdits();
    this.actorBeforeRun = this.actor;
    this.actor = 'machine';
    this.checkpointDueMs += performance.now() - this.runEndedMs;
  }

  runEnded(): void {
    this.runEndedMs = performance.now();
    this.actor = this.actorBeforeRun;
    this.cpuAfterRun.set(this.cpuWords);
  }

  betweenInstructions(): boolean {
    if (this.replaying && this.replayWhatIsDue()) return true;
    // No routine checkpoint is taken in a delay slot: the branch's pending flow record is not part of the saved state.
    const isDue = performance.now() >= this.checkpointDueMs && !this.system.core.get(IN_SLOT);
    if (this.edited || isDue) this.checkpoint(this.edited);
    return false;
  }

  callListener<Result>(callback: () => Result): Result | undefined {
    if (this.replaying && this.actor === 'machine') return undefined;
    const before = this.cpuWords.slice();
    return this.actingAs('listener', () => {
      try {
        return callback();
      } finally {
        if (!this.cpuIs(before)) this.noteEdit();
      }
    });
  }

  remember<Answer>(question: () => Answer, sizeOf?: (answer: Answer) => number | undefined): Answer | undefined {
    // The question comes from an edit by the host. A replay does not repeat edits, so the answer is not needed again.
    if (this.actor !== 'machine') return question();
    if (this.replaying) return this.recording.answers.read() as Answer | undefined;
    const answer = question();
    const bytes = sizeOf ? sizeOf(answer) : 0;
    if (bytes !== undefined) this.recording.answers.write(answer, bytes);
    return answer;
  }

  decide(asker: object, question: () => boolean): boolean {
    const cycle = this.system.core.cycles;
    if (this.replaying) return this.recording.verdicts.get(cycle) === asker;
    const stops = this.system.host.tell(question) ?? false;
    if (stops) this.recording.addVerdict(cycle, asker);
    return stops;
  }

  prepareForInput(): void {
    if (this.actor === 'host') this.discardFuture();
  }

  applyInput(apply: () => void, bytes: number): void {
    const { core, scheduler } = this.system;
    // A replay can give an input only between instructions, with the peripherals up to date. Any other becomes an edit.
    if (this.actor === 'host' && scheduler.now === core.cycles) {
      this.recording.inputs.write({ cycle: core.cycles, apply }, bytes);
      return this.actingAs('machine', apply);
    }
    this.noteEdit();
    apply();
  }

  noteEdit(): void {
    if (this.actor === 'machine') return;
    this.discardFuture();
    this.edited = true;
  }

  restart(): void {
    this.system.flowLog.drain();
    this.replaying = false;
    this.edited = this.wantsRestart = true;
  }

  private get cpuWords(): Uint32Array {
    return this.system.core.words.subarray(CPU >> 2, (CPU + CPU_BYTES) >> 2);
  }

  private cpuIs(kept: Uint32Array): boolean {
    const { words } = this.system.core;
    for (let index = 0; index < kept.length; index++) if (words[(CPU >> 2) + index] !== kept[index]) return false;
    return true;
  }

  private actingAs<Result>(actor: History['actor'], work: () => Result): Result {
    const before = this.actor;
    this.actor = actor;
    try {
      return work();
    } finally {
      this.actor = before;
    }
  }

  private recordEdits(): void {
    if (!this.cpuIs(this.cpuAfterRun)) this.noteEdit();
    if (this.edited) this.checkpoint(true);
    this.cpuAfterRun.set(this.cpuWords);
  }

  /** Changing the machine during a replay discards the recorded history after that point. */
  private discardFuture(): void {
    if (!this.replaying) return;
    this.system.flowLog.drain();
    this.recording.discardFuture();
    this.replaying = false;
  }

  private checkpoint(isMandatory: boolean): void {
    const began = performance.now();
    if (this.wantsRestart) this.recording = new Recording(this.system, this.calls, this.maxBytes);
    this.edited = this.wantsRestart = false;
    this.actingAs('machine', () => this.recording.add(isMandatory, !this.replaying));
    const now = performance.now();
    this.checkpointDueMs = now + Math.max(INTERVAL_MS, (now - began) / MAX_SHARE);
    this.runEndedMs = now;
  }

  private loadCheckpoint(checkpoint: Checkpoint): void {
    this.recording.restore(checkpoint);
    this.nextMandatory = this.recording.mandatoryAfter(checkpoint.cycle);
  }

  /**
   * Loads a mandatory checkpoint, gives the inputs that are due, or ends the replay. It does only one of those, since the
   * peripherals have to catch up after each. Returns whether it did any.
   */
  private replayWhatIsDue(): boolean {
    const { core, flowLog } = this.system;
    const { inputs } = this.recording;
    if (this.nextMandatory && this.nextMandatory.cycle <= core.cycles) {
      this.loadCheckpoint(this.nextMandatory);
    } else if (inputs.next && inputs.next.cycle <= core.cycles) {
      // No guest time passed between the inputs of one cycle when they were first given, so they are given together.
      while (inputs.next && inputs.next.cycle <= core.cycles) inputs.read()?.apply();
    } else if (!this.travelling && core.cycles >= this.present) {
      flowLog.drain();
      this.replaying = false;
    } else {
      return false;
    }
    return true;
  }
}
