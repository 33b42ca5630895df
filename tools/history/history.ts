// Records a machine as it runs, and replays it. The guest is a function of its state and the host's inputs, so a
// checkpoint and those inputs give every later state. What else the host changes is caught in a binding checkpoint.
import { CPU, CPU_BYTES, IN_SLOT } from '../../core-as/layout.js';
import type { HistoryPort } from '../../runtime/host/history-port.js';
import type { System } from '../../runtime/system.js';
import { callBefore } from '../source/instructions.js';
import { CallStack } from './call-stack.js';
import { Recording, type Checkpoint } from './recording.js';

/** Host milliseconds of running between checkpoints, which is about what a replay from one takes. */
const INTERVAL_MS = 25;
/** A large machine's checkpoints come less often, so as to take no more than this share of the time. */
const MAX_SHARE = 0.08;

export class History implements HistoryPort {
  edited = false;
  readonly calls: CallStack;
  private recording: Recording;
  private inPast = false;
  /** While replaying: the furthest cycle that the machine has reached, and the next checkpoint that it must take up. */
  private present = 0;
  private nextBinding: Checkpoint | undefined;
  /** Whether the debugger itself is moving the machine, which may reach the present but not go on from it. */
  private travelling = false;
  /** Whose code is running: the user's outside any run, the user's in a callback, or the machine's own. */
  private actor: 'host' | 'listener' | 'machine' = 'host';
  private actorBeforeRun = this.actor;
  private wantsRestart = false;
  /** The CPU as the host last got it. Writes to its registers show only by comparison. */
  private cpuLeft: Uint32Array;
  private checkpointDueMs = 0;
  private runEndedMs = 0;

  constructor(
    readonly system: System,
    private readonly maxBytes: number,
  ) {
    this.calls = new CallStack((address) => callBefore(system.memory, address) !== undefined);
    this.recording = new Recording(system, this.calls, maxBytes);
    this.cpuLeft = this.cpuWords.slice();
    this.checkpoint(true);
  }

  get replaying(): boolean {
    return this.inPast;
  }

  /** Profilers count only the present. */
  private set replaying(replaying: boolean) {
    if (replaying === this.inPast) return;
    if (replaying) this.system.runEvents.emit('leave');
    this.inPast = replaying;
    if (!replaying) this.system.runEvents.emit('arrive');
  }

  /** The cycles that can be returned to, and the memory that they take. */
  get extent(): { start: number; end: number; bytes: number } {
    if (this.actor === 'host') this.takeInEdits();
    const { start, bytes } = this.recording;
    return { start, end: this.replaying ? this.present : this.system.core.cycles, bytes };
  }

  get nextCycle(): number {
    if (this.edited) return 0;
    if (!this.replaying) return Infinity;
    return Math.min(this.recording.inputs.next?.cycle ?? Infinity, this.nextBinding?.cycle ?? Infinity);
  }

  /** Lets `move` rewind and run the machine, with nothing heard outside. */
  travel<Result>(move: () => Result): Result {
    const { core, flowLog } = this.system;
    this.takeInEdits();
    if (!this.replaying) {
      flowLog.drain();
      this.checkpoint(true);
      this.present = core.cycles;
      this.nextBinding = undefined;
    }
    this.replaying = this.travelling = true;
    try {
      return this.actingAs('machine', move);
    } finally {
      flowLog.drain();
      this.travelling = false;
      this.replaying = core.cycles < this.present;
      this.cpuLeft.set(this.cpuWords);
    }
  }

  checkpointCycleAtOrBefore(cycle: number): number {
    return this.recording.atOrBefore(cycle).cycle;
  }

  /** While travelling: goes to the last checkpoint at or before a cycle. */
  rewind(cycle: number): void {
    this.takeUp(this.recording.atOrBefore(cycle));
    this.checkpointDueMs = this.runEndedMs + INTERVAL_MS;
  }

  runBegins(): void {
    if (this.actor === 'host') this.takeInEdits();
    this.actorBeforeRun = this.actor;
    this.actor = 'machine';
    this.checkpointDueMs += performance.now() - this.runEndedMs;
  }

  runEnded(): void {
    this.runEndedMs = performance.now();
    this.actor = this.actorBeforeRun;
    this.cpuLeft.set(this.cpuWords);
  }

  betweenInstructions(): boolean {
    if (this.replaying && this.replayWhatIsDue()) return true;
    // The core remembers outside its saved state what a delayed branch is to be logged as.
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
    // Part of an edit, which will not be replayed.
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
    if (this.actor === 'host') this.makePresent();
  }

  applyInput(apply: () => void, bytes: number): void {
    const { core, scheduler } = this.system;
    // A replay can give inputs only between instructions, with the peripherals up to date.
    if (this.actor === 'host' && scheduler.now === core.cycles) {
      this.recording.inputs.write({ cycle: core.cycles, apply }, bytes);
      return this.actingAs('machine', apply);
    }
    this.noteEdit();
    apply();
  }

  noteEdit(): void {
    if (this.actor === 'machine') return;
    this.makePresent();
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

  private takeInEdits(): void {
    if (!this.cpuIs(this.cpuLeft)) this.noteEdit();
    if (this.edited) this.checkpoint(true);
    this.cpuLeft.set(this.cpuWords);
  }

  /** A change in the past is the end of the future that had followed. */
  private makePresent(): void {
    if (!this.replaying) return;
    this.system.flowLog.drain();
    this.recording.discardFuture();
    this.replaying = false;
  }

  private checkpoint(binding: boolean): void {
    const began = performance.now();
    if (this.wantsRestart) this.recording = new Recording(this.system, this.calls, this.maxBytes);
    this.edited = this.wantsRestart = false;
    this.actingAs('machine', () => this.recording.add(binding, !this.replaying));
    const now = performance.now();
    this.checkpointDueMs = now + Math.max(INTERVAL_MS, (now - began) / MAX_SHARE);
    this.runEndedMs = now;
  }

  private takeUp(checkpoint: Checkpoint): void {
    this.recording.restore(checkpoint);
    this.nextBinding = this.recording.bindingAfter(checkpoint.cycle);
  }

  /** One thing at a time, since the machine has to catch up after each. Returns whether there was anything. */
  private replayWhatIsDue(): boolean {
    const { core, flowLog } = this.system;
    const { inputs } = this.recording;
    if (this.nextBinding && this.nextBinding.cycle <= core.cycles) {
      this.takeUp(this.nextBinding);
    } else if (inputs.next && inputs.next.cycle <= core.cycles) {
      // Those of one cycle were given with no run between them, or with one that took no time.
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
