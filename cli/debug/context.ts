// What the debugger's commands work with.
import { setImmediate } from 'node:timers/promises';
import type { FrameView, ValueView } from '../../api/debug/source-values.js';
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import {
  InputError,
  type Debugger,
  type DebugOptions,
  type DisassembledInstruction,
  type Machine,
  type SourceLine,
} from '../../index.js';
import type { Sources } from '../../runtime/source/sources.js';
import { placesOfFunction } from '../../tools/source/places.js';
import { wholeNumberOf } from '../../tools/source/values/operators.js';
import type { Value } from '../../tools/source/values/value.js';
import { SourceFiles } from '../files/source-files.js';
import { hostNow } from '../session/host-clock.js';
import type { Session } from '../session/session.js';
import { quote } from '../terminal/wording.js';
import { COUNT } from '../values.js';
import { evaluate, evaluateAddress } from './expression.js';
import { Points } from './points.js';

export interface DebugCommand {
  /** Short names for the command. Any prefix of its name that no other command shares is accepted too. */
  readonly aliases?: readonly string[];
  /** The command's operands, as help shows them. A command without this takes none. */
  readonly operands?: string;
  readonly help: string;
  /** Whether an empty line at a terminal does it again. */
  readonly repeats?: boolean;
  run(context: Context, operands: string, signal: AbortSignal): void | Promise<void>;
}

export type DebugCommands = Readonly<Record<string, DebugCommand>>;

const YIELD_INTERVAL_MS = 50;

export class Context {
  readonly machine: Machine;
  readonly debug: Debugger;
  readonly points: Points;
  readonly sources: Sources;
  readonly files: SourceFiles;
  /** The snapshot that `run` and `start` restore. */
  readonly initialState: Uint8Array;
  /** Whether no command has yet moved the machine. */
  isFresh = true;
  /** Set by `quit`. */
  exitStatus: number | undefined;
  /** The address, format and size that `x` uses when it is given none. */
  examined: { address?: number; format: string; size: number } = { format: 'x', size: 4 };
  /** How many values `print` has shown. */
  printed = 0;
  /** With --source, the values that `print` has shown, which `$1`, `$2` and so on refer to. */
  readonly values: Value[] = [];
  /** The expressions that are shown at each stop, by number. */
  readonly displays = new Map<number, string>();
  lastDisplay = 0;
  /** The number of the frame that expressions are evaluated in. */
  selected = 0;
  /** What `list` showed last, since the last stop. */
  listed: { readonly file: string; readonly first: number; readonly last: number } | undefined;
  /** The most cycles that one command may run. */
  maxCycles: number | undefined;
  private nextYieldAt = 0;

  constructor(
    readonly session: Session,
    options: DebugOptions,
    /** Whether steps and expressions have GDB's meaning. Otherwise they deal in instructions and untyped words. */
    readonly isSource: boolean,
  ) {
    this.machine = session.machine;
    this.initialState = this.machine.snapshot();
    this.debug = this.machine.debug(options);
    this.points = new Points(this.debug.source);
    this.sources = this.debug.source.target.system.symbols.sources;
    this.files = new SourceFiles(session.paths);
  }

  /** The selected frame. It is worked out afresh each time, since `set` may have changed it. */
  get frame(): FrameView {
    const frames = this.debug.source.frameViews(this.selected + 1);
    return frames[frames.length - 1];
  }

  hasMoved(): void {
    this.isFresh = false;
    this.selected = 0;
    this.listed = undefined;
  }

  /** The line that a listing starts from. While the start-up code is yet to run, that is `main`'s. */
  homeLine(): SourceLine | undefined {
    const main = (): SourceLine | undefined => placesOfFunction(this.sources, 'main').at(0)?.line;
    return this.isFresh ? (main() ?? this.frame.line) : (this.frame.line ?? main());
  }

  /** Evaluates a C expression in the selected frame. */
  evaluate(expression: string, mayAssign = false): ValueView {
    return this.frame.evaluate(expression, { history: this.values, mayAssign });
  }

  /** The low 32 bits of an expression's value. */
  numberOf(expression: string): number {
    if (!this.isSource) return evaluate(this.machine, expression).read();
    return Number(BigInt.asUintN(32, wholeNumberOf(this.evaluate(expression).value, 'this command')));
  }

  addressOf(expression: string): number {
    if (!this.isSource) return evaluateAddress(this.machine, expression);
    const { value, address } = this.evaluate(expression);
    return value.type.kind === 'struct' && address !== undefined ? address : this.numberOf(expression);
  }

  /** Prints lines. They may hold names from the firmware, so control characters are escaped. */
  say(...lines: string[]): void {
    for (const line of lines) this.session.output.writeLine(escapeInvisible(line));
  }

  /** A long command calls this often, so that output is flushed and Ctrl-C is noticed. Returns whether to go on. */
  async yieldToHost(signal: AbortSignal): Promise<boolean> {
    const { output } = this.session;
    if (output.isFull || hostNow() >= this.nextYieldAt) {
      await output.flush();
      await setImmediate();
      this.nextYieldAt = hostNow() + YIELD_INTERVAL_MS;
    }
    return !signal.aborted && !output.isClosed;
  }

  /** Such as `0x00080012 <main+0x12>`. */
  describe(address: number, symbol = this.machine.symbols.describe(address)): string {
    return symbol ? `${hex(address)} <${symbol}>` : hex(address);
  }

  instructionAt(address: number): DisassembledInstruction {
    const [instruction] = this.machine.disassemble(address);
    if (!instruction) throw new InputError(`there is no memory at ${hex(address)}`);
    return instruction;
  }

  list({ address, text }: Omit<DisassembledInstruction, 'size'>): string {
    return `${address === this.machine.cpu.pc ? '=>' : '  '} ${this.describe(address)}:  ${text}`;
  }
}

export function countOf(text: string): number {
  const count = text === '' ? 1 : COUNT.parse(text);
  if (!count) throw new InputError(`expected a count of 1 or more, not ${quote(text)}`);
  return count;
}
