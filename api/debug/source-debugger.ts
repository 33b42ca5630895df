import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import { SP } from '../../runtime/cpu/cpu-state.js';
import type { Stop } from '../../runtime/run/stop.js';
import type { SourceLine } from '../../runtime/source/model.js';
import type { Sources } from '../../runtime/source/sources.js';
import type { Rewinder, ReverseStop } from '../../tools/history/rewinder.js';
import { framesOf } from '../../tools/source/frames/frames.js';
import { Unwinder } from '../../tools/source/frames/unwinder.js';
import { lineOfPlaces, placesOfLine, sourceFiles, type CodePlace } from '../../tools/source/places.js';
import { positionAt, type Position } from '../../tools/source/position.js';
import { BackwardStepper, type ReverseArrival } from '../../tools/source/stepping/backwards.js';
import {
  Invocation,
  originAt,
  statementSeenFrom,
  type Enters,
  type LineStep,
} from '../../tools/source/stepping/context.js';
import { ForwardStepper, type Arrival } from '../../tools/source/stepping/forwards.js';
import { atSourceAddress, sourcePc } from '../../tools/source/stolen-starts.js';
import type { Target } from '../../tools/source/target.js';
import { checkFunction, checkOptions, checkWhole } from '../checks.js';
import { PLAY_OPTIONS, type PlayOptions, type PlayStop } from '../run/play.js';
import { FrameView, type SourceFrame, type SourceValue } from './source-values.js';
import type { Resume } from './stepping.js';

/** `into` and `over` go to another line, and `into` enters calls on the way. `out` leaves the innermost frame. */
export type SourceStep = 'into' | 'over' | 'out';

export interface SourceStepOptions {
  /** Whether `into` should enter a function that is in a file. By default it enters any that has lines. */
  readonly enters?: (file: string) => boolean;
}

export interface LineBreakpoint {
  /** The line that it is on: the one asked for, or else the next that has code. */
  readonly line: SourceLine;
  /** One for each copy of the line's code. */
  readonly addresses: readonly number[];
  remove(): void;
}

/** @internal What a Debugger lends to its source view. */
export interface SourceHost {
  readonly target: Target;
  readonly rewinder: Rewinder;
  readonly followsCalls: boolean;
  /** Throws unless the debugger is open and, but for `evenInCallbacks`, the machine is stopped. */
  check(action: string, evenInCallbacks?: boolean): void;
  player(options: PlayOptions): Resume<PlayStop>;
}

const DEFAULT_FRAMES = 1000;
const STEPS: readonly SourceStep[] = ['into', 'over', 'out'];

/** A debugger's view of the program in its source language. It is `Debugger.source`. */
export class SourceDebugger {
  readonly #host: SourceHost;
  readonly #sources: Sources;
  readonly #unwinder: Unwinder;
  /** The places of the breakpoints, which say what position a stop at their address is at. */
  readonly #places = new Set<CodePlace>();
  /** Where the last step ended. */
  #arrival: { readonly cycle: number; readonly pc: number; readonly position: Position } | undefined;

  /** @internal */
  constructor(host: SourceHost) {
    this.#host = host;
    this.#sources = host.target.system.symbols.sources;
    this.#unwinder = new Unwinder(host.target);
  }

  /** The source files that have code in the firmware. */
  get files(): readonly string[] {
    return sourceFiles(this.#sources);
  }

  /** Innermost first, and by default at most 1,000. */
  frames(count = DEFAULT_FRAMES): SourceFrame[] {
    return this.frameViews(checkWhole(count, 'the count', 1, Number.MAX_SAFE_INTEGER));
  }

  /** The variables that are outside any function, in one source file or in all. */
  globals(file?: string): SourceValue[] {
    const [frame] = this.frameViews(1);
    const units = this.#sources.units().filter((unit) => file === undefined || unit.file === file);
    return units.flatMap(({ globals }) => globals.map((variable) => frame.view(variable)));
  }

  /** Stops before a line. `file` may be the end of a path, such as `main.c`. */
  breakpoint(file: string, line: number): LineBreakpoint {
    if (typeof file !== 'string') throw new InputError("a source file's name must be a string");
    const places = placesOfLine(this.#sources, {
      file,
      line: checkWhole(line, 'the line', 1, Number.MAX_SAFE_INTEGER),
    });
    return {
      line: lineOfPlaces(places) ?? { file, line },
      addresses: places.map(({ address }) => address),
      remove: this.breakAt(places),
    };
  }

  /** Ends as `limit` when done. It takes the options of `play` too, but runs flat out and ends when idle by default. */
  async step(how: SourceStep, options: SourceStepOptions & PlayOptions = {}): Promise<PlayStop> {
    checkOptions(options, 'a step', [...PLAY_OPTIONS, 'enters']);
    const { enters, ...playOptions } = options;
    const resume = this.#host.player(playOptions);
    return this.#checked(how, enters) === 'out'
      ? this.finishWith(this.frameViews(1)[0], resume)
      : this.stepWith(how as LineStep, resume, enters);
  }

  /** The same backwards. `out` goes to the call. It ends as `limit`, or as `reverseContinue` does. */
  async reverseStep(
    how: SourceStep,
    options: SourceStepOptions & { readonly signal?: AbortSignal } = {},
  ): Promise<ReverseStop> {
    checkOptions(options, 'a step', ['enters', 'signal']);
    const { enters, signal } = options;
    return this.#checked(how, enters) === 'out'
      ? this.reverseFinish(this.frameViews(1)[0], signal)
      : this.reverseLine(how as LineStep, signal, enters);
  }

  /** @internal */
  get target(): Target {
    return this.#host.target;
  }

  /** @internal Each is worked out when it is asked for. `innermost` is the position to take the PC for. */
  *eachFrame(innermost: Position = this.#position()): Generator<FrameView, undefined> {
    this.#host.check('frames', true);
    let position: Position | undefined = innermost;
    for (const activation of this.#unwinder.activations()) {
      for (const frame of framesOf(this.#sources, activation, position)) yield new FrameView(this.target, frame);
      position = undefined;
    }
  }

  /** @internal */
  frameViews(count: number): FrameView[] {
    const frames = [];
    for (const frame of this.eachFrame()) if (frames.push(frame) === count) break;
    return frames;
  }

  /** @internal `stops` is asked at each hit, in replays too, so it must depend on the machine's state alone. */
  breakAt(places: readonly CodePlace[], stops: (place: CodePlace) => boolean = () => true): Remove {
    const { system } = this.target;
    const removers = places.map((place) => {
      this.#places.add(place);
      const hook = (): unknown => stops(place) && system.hooks.breakBeforeInstruction();
      return place.isInstruction
        ? system.hooks.atAddress(place.address, hook, 'stop')
        : atSourceAddress(system, place.address, hook);
    });
    return () => {
      // A temporary breakpoint goes as soon as it is hit, and its stop must keep its position.
      this.#arrive({ ending: undefined, position: this.#position() });
      for (const place of places) this.#places.delete(place);
      for (const remove of removers) remove();
    };
  }

  /** @internal */
  async stepWith<Ending extends { reason: string }>(
    how: LineStep,
    resume: Resume<Ending>,
    enters: Enters = () => true,
  ): Promise<Ending | Stop> {
    return this.#arrive(await this.#forwards(resume).stepLine(this.#position(), how, enters));
  }

  /** @internal Runs until a frame has returned. */
  async finishWith<Ending extends { reason: string }>(
    { frame }: FrameView,
    resume: Resume<Ending>,
  ): Promise<Ending | Stop> {
    const { calls, system } = this.target;
    const stepper = this.#forwards(resume);
    const activations = [...this.#unwinder.activations()];
    const index = activations.findIndex(
      ({ pc, cfa, shadow }) =>
        pc === frame.activation.pc && cfa === frame.activation.cfa && shadow === frame.activation.shadow,
    );
    // An inlined call can be left only from its own function, so first any calls that it has made must return.
    const [leaving, caller] = activations.slice(frame.depth > 1 ? Math.max(index - 1, 0) : index);
    if (frame.depth === 1 || index > 0) {
      if (!caller) throw new InputError('this is the outermost frame known, so there is nothing to return to');
      const invocation = new Invocation({ top: leaving.shadow, task: calls().task });
      const hasReturned = (): boolean =>
        leaving.shadow ? invocation.hasEnded(calls()) : system.cpu.r[SP] === leaving.cfa;
      const { ending } = await stepper.runToReturn(caller.pc, hasReturned);
      if (ending.reason !== 'limit') return this.#arrive({ ending });
      if (frame.depth === 1) return this.#arrive({ ending, position: this.#positionAfterCall(caller.address) });
    }
    return this.#arrive(await stepper.leaveInlinedCall(frame.depth));
  }

  /** @internal Whether the machine is just where a frame that was listed earlier returns to. */
  hasReturnedFrom({
    frame: {
      activation: { shadow },
    },
  }: FrameView): boolean {
    const { calls, system } = this.target;
    return (
      system.cpu.pc === shadow?.returnAddress && new Invocation({ top: shadow, task: shadow.task }).hasEnded(calls())
    );
  }

  /** @internal Runs to one of some places, or until the running function returns. */
  async runToWith<Ending extends { reason: string }>(
    places: readonly CodePlace[],
    inCallees: boolean,
    resume: Resume<Ending>,
  ): Promise<Ending | Stop> {
    const { ending } = await this.#forwards(resume).runToPlaces(
      places.map(({ address }) => address),
      inCallees,
    );
    return this.#arrive({ ending, position: places.find(({ address }) => address === sourcePc(this.target.system)) });
  }

  /** @internal */
  async reverseLine(how: LineStep, signal: AbortSignal | undefined, enters: Enters = () => true): Promise<ReverseStop> {
    return this.#arrive(await this.#backwards(signal).stepLine(this.#position(), how, enters));
  }

  /** @internal Goes back to the call that made a frame. */
  async reverseFinish({ frame }: FrameView, signal: AbortSignal | undefined): Promise<ReverseStop> {
    const stepper = this.#backwards(signal);
    const { depth, routine, activation } = frame;
    if (depth === 1 && !activation.shadow)
      throw new InputError('this is the outermost frame known, so there is no call to go back to');
    if (depth === 1 && activation.shadow) return this.#arrive(await stepper.leave(activation.shadow));
    const { cpu } = this.target.system;
    const entry = routine?.entry ?? cpu.pc;
    const { ending }: ReverseArrival =
      cpu.pc === entry ? { ending: { reason: 'limit' } } : await stepper.runToPlaces([entry], activation.shadow);
    return this.#arrive({
      ending,
      position: cpu.pc === entry ? { depth: depth - 1, line: routine?.calledFrom } : undefined,
    });
  }

  /** @internal */
  async reverseTo(places: readonly CodePlace[], signal: AbortSignal | undefined): Promise<ReverseStop> {
    const { ending } = await this.#backwards(signal).runToPlaces(
      places.map(({ address }) => address),
      this.target.calls().top,
    );
    return this.#arrive({ ending, position: places.find(({ address }) => address === sourcePc(this.target.system)) });
  }

  /** @internal */
  async reverseOverInstruction(signal: AbortSignal | undefined): Promise<ReverseStop> {
    return this.#arrive(await this.#backwards(signal).stepOverInstruction());
  }

  #position(): Position {
    const { cpu, core } = this.target.system;
    if (this.#arrival?.cycle === core.cycles && this.#arrival.pc === cpu.pc) return this.#arrival.position;
    const pc = sourcePc(this.target.system);
    return [...this.#places].find(({ address }) => address === pc) ?? positionAt(this.#sources, pc);
  }

  #arrive<Ending>({ ending, position }: Pick<Arrival<never>, 'position'> & { ending: Ending }): Ending {
    const { cpu, core } = this.target.system;
    this.#arrival = position && { cycle: core.cycles, pc: cpu.pc, position };
    return ending;
  }

  /** As in GDB, a caller is still on the line of its call, unless the return is to the start of a statement. */
  #positionAfterCall(call: number): Position | undefined {
    const [sources, { pc }] = [this.#sources, this.target.system.cpu];
    const atCall = positionAt(sources, call);
    const [there, here] = [call, pc].map((address) => sources.scopesAt(address).at(-1));
    return (
      statementSeenFrom(sources, originAt(sources, call, atCall), pc) ?? (there && there === here ? atCall : undefined)
    );
  }

  #checked(how: SourceStep, enters: Enters | undefined): SourceStep {
    if (!STEPS.includes(how)) throw new InputError("a step is 'into', 'over' or 'out'");
    if (enters !== undefined) checkFunction(enters, 'enters');
    return how;
  }

  #forwards<Ending extends { reason: string }>(resume: Resume<Ending>): ForwardStepper<Ending> {
    this.#checkMayMove();
    return new ForwardStepper(this.target, resume);
  }

  #backwards(signal: AbortSignal | undefined): BackwardStepper {
    this.#checkMayMove();
    return new BackwardStepper(this.target, this.#host.rewinder, signal);
  }

  #checkMayMove(): void {
    this.#host.check('a step');
    if (!this.#host.followsCalls)
      throw new InputError('this step needs the debugger to follow calls, and that is turned off');
  }
}
