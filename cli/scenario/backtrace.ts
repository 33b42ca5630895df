// Says where the guest is, and which calls have brought it there.
import { describeAddress } from '../../runtime/run/fault-report.js';
import type { System } from '../../runtime/system.js';
import { ShadowStack, type OpenFrame } from '../../tools/calls/shadow-stack.js';

/** Enough to get from inside printf to the program's own code. */
const SHOWN_CALLERS = 20;
/** Subtracting this from a return address gives the call or its delay slot, either of which is on the caller's line. */
const CALL_BYTES = 2;

/** The PC and the calls in progress at some moment. It is cheap enough to take at every write to a variable. */
export interface Position {
  readonly pc: number;
  readonly frames: OpenFrame | undefined;
}

export class Backtracer {
  private readonly calls: ShadowStack;

  /** Following calls slows the guest down. Without it, a backtrace has only the PC. */
  constructor(
    private readonly system: System,
    followsCalls: boolean,
  ) {
    this.calls = new ShadowStack(system);
    if (followsCalls) system.flowLog.listen(this.calls.follow);
  }

  position(pc = this.system.cpu.pc): Position {
    this.system.flowLog.drain();
    return { pc, frames: this.calls.top };
  }

  /** Call at a reset, which ends every call in progress. */
  forgetCalls(): void {
    this.system.flowLog.drain();
    this.calls.clear();
  }

  /** Such as "0x00080012 <main+0x12> at main.c:8". */
  describe(address: number): string {
    const line = this.system.symbols.sources.describeLine(address);
    return `${describeAddress(this.system, address)}${line ? ` at ${line}` : ''}`;
  }

  /** A line for each caller, innermost first. */
  callers({ frames }: Position): string[] {
    const lines = [];
    let frame = frames;
    for (; frame && lines.length < SHOWN_CALLERS; frame = frame.caller) {
      const { returnAddress, vector } = frame;
      lines.push(
        vector < 0
          ? `called from ${this.describe((returnAddress - CALL_BYTES) >>> 0)}`
          : `interrupt ${vector} came at ${this.describe(returnAddress >>> 0)}`,
      );
    }
    return frame ? [...lines, `and ${frame.depth} more`] : lines;
  }

  lines(position = this.position()): string[] {
    return [`PC ${this.describe(position.pc)}`, ...this.callers(position)];
  }
}
