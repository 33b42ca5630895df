// The requests about firmware that has been launched.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import type { FrameView } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import { InputError, type SourceLine } from '../../index.js';
import type { Context } from '../debug/context.js';
import { INPUT_COMMANDS } from '../debug/inputs.js';
import { beginMove, reverseLines, stepLines, type Move } from '../debug/moving.js';
import type { Outcome } from '../debug/showing.js';
import { Breakpoints, dataBreakpointInfo } from './breakpoints.js';
import { addressOf, disassemble, readMemory } from './memory.js';
import { describeStop } from './stops.js';
import { Variables } from './variables.js';

/** The editor, which may count lines and columns from 0. */
export interface Client {
  send(event: string, body?: object): void;
  toLine(line: number): number;
  fromLine(line: number): number;
  firstColumn(): number;
}

/** The only thread is the CPU. The tasks of an operating system in the firmware are not shown as threads. */
const THREAD = { id: 1, name: 'FR80' };
const MAX_FRAMES = 1000;

export class Requests {
  private readonly breakpoints: Breakpoints;
  private readonly variables: Variables;
  private moving: { readonly abort: AbortController; readonly ended: Promise<void> } | undefined;
  /**
   * Work to do once the current request has been answered, since a response must come before the events that it causes.
   */
  private deferred: (() => void) | undefined;
  private lastStop: Dap.StoppedEvent['body'] | undefined;
  private isEnding = false;

  constructor(
    private readonly context: Context,
    private readonly client: Client,
    private readonly options: { readonly stopOnEntry: boolean; readonly noDebug: boolean },
  ) {
    this.breakpoints = new Breakpoints(context);
    this.variables = new Variables(context);
  }

  /** The handler of each request, by its name in the protocol. Each returns the body of its response. */
  readonly handlers: Readonly<Record<string, (args: never) => unknown>> = {
    setBreakpoints: ({ source, breakpoints, lines = [] }: Dap.SetBreakpointsArguments) => {
      const wanted = (breakpoints ?? lines.map((line) => ({ line }))).map((each) => ({
        ...each,
        line: this.client.fromLine(each.line),
      }));
      return this.listed(this.breakpoints.setInSource(source.path ?? source.name ?? '', wanted));
    },
    setFunctionBreakpoints: ({ breakpoints }: Dap.SetFunctionBreakpointsArguments) =>
      this.listed(this.breakpoints.setOnFunctions(breakpoints)),
    setInstructionBreakpoints: ({ breakpoints }: Dap.SetInstructionBreakpointsArguments) =>
      this.listed(this.breakpoints.setOnInstructions(breakpoints)),
    setDataBreakpoints: ({ breakpoints }: Dap.SetDataBreakpointsArguments) =>
      this.listed(this.breakpoints.setOnData(breakpoints)),
    setExceptionBreakpoints: ({ filters }: Dap.SetExceptionBreakpointsArguments) =>
      this.listed(this.breakpoints.setOnResets(filters)),
    dataBreakpointInfo: ({ variablesReference, name, frameId }: Dap.DataBreakpointInfoArguments) =>
      dataBreakpointInfo(
        variablesReference
          ? this.variables.find(variablesReference, name)
          : this.frame(frameId).evaluate(name, { mayAssign: false }),
      ),

    configurationDone: () => this.begin(),
    continue: () => this.move(({ context, resume }) => (context.debug.passBreakpoint(), resume())),
    next: ({ granularity }: Dap.NextArguments) =>
      this.move((move) =>
        granularity === 'instruction' ? move.context.debug.stepOverWith(move.resume) : stepLines(move, 'over'),
      ),
    stepIn: ({ granularity }: Dap.StepInArguments) =>
      this.move((move) =>
        granularity === 'instruction' ? move.context.debug.stepWith(move.resume) : stepLines(move, 'into'),
      ),
    stepOut: () => this.move(({ context, resume }) => context.debug.source.finishWith(context.frame, resume)),
    stepBack: ({ granularity }: Dap.StepBackArguments) =>
      this.move(async (move) =>
        granularity === 'instruction' ? move.context.debug.reverseStep() : reverseLines(move, 'over'),
      ),
    reverseContinue: () => this.move(({ context, signal }) => context.debug.reverseContinue({ signal })),
    pause: () => void (this.deferred = () => this.moving?.abort.abort()),

    threads: () => ({ threads: [THREAD] }),
    stackTrace: (args: Dap.StackTraceArguments) => this.stackTrace(args),
    exceptionInfo: () => ({
      exceptionId: this.lastStop?.description ?? 'Reset',
      description: this.lastStop?.text,
      breakMode: 'always',
    }),
    scopes: ({ frameId }: Dap.ScopesArguments) => ({ scopes: this.variables.scopes(this.frame(frameId)) }),
    variables: (args: Dap.VariablesArguments) => ({ variables: this.variables.list(args) }),
    evaluate: (args: Dap.EvaluateArguments) => this.evaluate(args),
    setVariable: ({ variablesReference, name, value, format }: Dap.SetVariableArguments) => {
      const variable = this.variables.find(variablesReference, name);
      variable.set(value);
      return this.variables.describe(variable, '', format);
    },
    setExpression: ({ expression, value, frameId, format }: Dap.SetExpressionArguments) => {
      const variable = this.frame(frameId).evaluate(expression, { mayAssign: false });
      variable.set(value);
      return this.variables.describe(variable, expression, format);
    },

    readMemory: (args: Dap.ReadMemoryArguments) => readMemory(this.context.machine, args),
    writeMemory: ({ memoryReference, offset, data }: Dap.WriteMemoryArguments) => {
      const bytes = Buffer.from(data, 'base64');
      this.context.machine.memory.write(addressOf(memoryReference, offset), bytes);
      return { bytesWritten: bytes.length };
    },
    disassemble: (args: Dap.DisassembleArguments) => ({
      instructions: disassemble(this.context.machine, args, (address) => {
        const line = this.context.sources.lineAt(address);
        return line ? { location: this.sourceOf(line), line: this.client.toLine(line.line) } : {};
      }),
    }),
    source: () => {
      throw new InputError(
        'that source file was not found. If it has moved, give "sourceMap" in the launch configuration',
      );
    },
  };

  afterResponse(): void {
    const { deferred } = this;
    this.deferred = undefined;
    deferred?.();
  }

  /** Stops the machine and sends no event, since the editor is disconnecting. */
  async stop(): Promise<void> {
    this.isEnding = true;
    this.moving?.abort.abort();
    await this.moving?.ended;
  }

  async close(): Promise<void> {
    await this.stop();
    this.context.session.flashFile?.save();
  }

  private begin(): void {
    const { points } = this.context;
    if (this.options.noDebug) for (const point of points.all) points.setEnabled(point, false);
    // Unlike `continue`, this stops at a breakpoint on the very first instruction.
    if (!this.options.stopOnEntry || this.options.noDebug) this.move(({ resume }) => resume());
    else this.deferred = () => this.announceStop({ reason: 'entry' });
  }

  private move(perform: (move: Move) => Promise<Outcome>): { allThreadsContinued: true } {
    if (this.moving) throw new InputError('the machine is already running');
    this.deferred = () => {
      const abort = new AbortController();
      this.variables.forget();
      this.moving = { abort, ended: this.moveAndReport(perform, abort.signal) };
    };
    return { allThreadsContinued: true };
  }

  private async moveAndReport(perform: (move: Move) => Promise<Outcome>, signal: AbortSignal): Promise<void> {
    const { context, client } = this;
    const outcome = await Promise.resolve()
      .then(() => perform(beginMove(context, '', signal)))
      .catch((error: unknown) => {
        // A step can fail, as when it leaves the outermost frame. The editor still needs a stop event afterwards.
        context.session.output.note(error instanceof InputError ? error.message : String(error));
        return { reason: 'interrupted' } as const;
      });
    context.hasMoved();
    await context.session.output.flush();
    this.moving = undefined;
    if (this.isEnding) return;
    if (outcome.reason !== 'exit') return this.announceStop(describeStop(context, this.breakpoints, outcome));
    client.send('exited', { exitCode: outcome.code });
    client.send('terminated');
  }

  private announceStop(stop: Dap.StoppedEvent['body']): void {
    this.lastStop = stop;
    this.variables.forget();
    this.client.send('stopped', { ...stop, threadId: THREAD.id, allThreadsStopped: true });
  }

  private listed(breakpoints: readonly Dap.Breakpoint[]): { breakpoints: Dap.Breakpoint[] } {
    return { breakpoints: breakpoints.map((each) => ({ ...each, line: each.line && this.client.toLine(each.line) })) };
  }

  /** A frame's identifier is its depth, counted from 1. */
  private frame(id = 1): FrameView {
    const frame = id >= 1 && id <= MAX_FRAMES ? this.context.debug.source.frameViews(id).at(id - 1) : undefined;
    if (!frame) throw new InputError(`there is no frame ${id}`);
    return frame;
  }

  private sourceOf({ file }: SourceLine): Dap.Source {
    const path = this.context.files.pathOf(file);
    return { name: basename(file), path: path ?? file, ...(path === undefined && { presentationHint: 'deemphasize' }) };
  }

  private stackTrace({ startFrame = 0, levels }: Dap.StackTraceArguments): Dap.StackTraceResponse['body'] {
    const frames = this.context.debug.source.frameViews(MAX_FRAMES);
    const stackFrames = frames.map(({ name, address, line, isInlined, vector }, index) => ({
      id: index + 1,
      name: `${name ?? hex(address)}${isInlined ? ' [inlined]' : ''}${vector === undefined ? '' : ` [vector ${vector}]`}`,
      source: line && this.sourceOf(line),
      line: line ? this.client.toLine(line.line) : 0,
      column: line ? this.client.firstColumn() : 0,
      instructionPointerReference: hex(address),
    }));
    return {
      stackFrames: stackFrames.slice(startFrame, levels ? startFrame + levels : undefined),
      totalFrames: frames.length,
    };
  }

  /** The console takes the debugger's input commands too, such as `pin P00 low`. Only there may an expression assign. */
  private async evaluate({
    expression,
    frameId,
    context: purpose = 'repl',
    format,
  }: Dap.EvaluateArguments): Promise<Dap.EvaluateResponse['body']> {
    const [, word = '', operands] = /^\s*(\w+)\s+([\w"].*)$/.exec(expression) ?? [];
    if (purpose === 'repl' && Object.hasOwn(INPUT_COMMANDS, word)) {
      await INPUT_COMMANDS[word].run(this.context, operands, AbortSignal.abort());
      return { result: '', variablesReference: 0 };
    }
    const view = this.frame(frameId).evaluate(expression, { mayAssign: purpose === 'repl' });
    const { value: result, ...details } = this.variables.describe(view, expression, format);
    return { result, ...details };
  }
}
