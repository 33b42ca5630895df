// What the runtime needs from a debugger's history, which tools/history/ implements. Only the run loop and the
// HostGateway call it.

/** The part that the run loop uses, so that the history can take checkpoints and steer a replay. */
export interface HistoryControl {
  /** The run loop must stop the CPU by this cycle and call `betweenInstructions`. */
  readonly nextCycle: number;
  runBegins(): void;
  runEnded(): void;
  /** Takes a checkpoint or replays an input, if one is due. Returns whether that has changed the machine. */
  betweenInstructions(): boolean;
}

export interface HistoryPort extends HistoryControl {
  /** Whether the machine is repeating its past, which the user's listeners have already heard. */
  readonly replaying: boolean;
  /** Whether the host has made an edit that no checkpoint holds yet. No instruction may start until one does. */
  readonly edited: boolean;
  /** Calls the user's code, and treats what it changes as an edit. During a replay it is not called. */
  callListener<Result>(callback: () => Result): Result | undefined;
  /** Records the result of `work`, or during a replay gives the recorded one. See `HostGateway.remember`. */
  remember<Result>(work: () => Result, sizeOf?: (result: Result) => number | undefined): Result | undefined;
  /** Records whether a breakpoint's handler chose to stop, or during a replay gives its recorded choice. */
  decide(handler: object, shouldStop: () => boolean): boolean;
  /** Call before an input is announced. If the machine is in its past, the history after that point is discarded. */
  prepareForInput(): void;
  /** Applies an input, and records it to be applied again at the same cycle. `bytes` is the memory that it holds. */
  applyInput(apply: () => void, bytes: number): void;
  /** Call before the host changes the machine's state. A call that the machine itself has caused is ignored. */
  noteEdit(): void;
  /** Discards the whole history, which then starts again from the present state. */
  restart(): void;
}
