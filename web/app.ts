import { wrap, type Remote } from 'comlink';
import type { FirmwareFile, SourceLine } from 'fr80';
import type { ChipChoice, ChipFileText } from './emulator/choices.js';
import type { Breakpoint, Call, Frame, Loaded, View } from './emulator/frame.js';
import type { Emulator } from './emulator/worker.js';
import { messageOf } from './format.js';

const FRAME_MS = 30;

export interface Firmware {
  readonly name: string;
  readonly files: FirmwareFile[];
  /** Its text, if the firmware is one file of assembly source. */
  readonly source?: string;
  /** If it was compiled: the text of its source files, by their names. */
  readonly sources?: ReadonlyMap<string, string>;
  /** Pins to show waveforms of from the start. */
  readonly probes?: readonly string[];
}

export interface LoadOptions {
  readonly chip?: ChipChoice;
  readonly chipFile?: ChipFileText;
  /** Lines of assembly source to set breakpoints on before it runs. */
  readonly breakAtLines?: readonly number[];
}

interface Events {
  loaded: [loaded: Loaded, firmware: Firmware];
  frame: [frame: Frame];
  /** The machine has started to run. */
  started: [];
  /** The machine has stopped at a new position. */
  stopped: [frame: Frame];
  /** The call whose line and variables are wanted, which at each stop is the innermost. */
  'call-chosen': [call: Call, index: number];
  breakpoints: [all: readonly Breakpoint[]];
  /** Code that the user wants to see. */
  reveal: [address: number];
  /** A message to show the user, or undefined to clear the last one. */
  problem: [message: string | undefined];
}

/** What the panels share: the connection to the emulator's worker, and the frames of state that it sends back. */
export class App {
  readonly view: View = { leds: [], waves: { pins: [], span: 1, back: 0, columns: 1 } };
  chip: ChipChoice = 'auto';
  chipFile: ChipFileText | undefined;
  /** In these files a step is a line, and elsewhere it is an instruction. */
  filesSteppedByLine: readonly string[] = [];
  frame: Frame | undefined;
  /** The call whose line and variables are shown. Undefined while the machine runs. */
  chosenCall: Call | undefined;
  private readonly emulator: Remote<Emulator>;
  private readonly listeners: { [Name in keyof Events]: ((...values: Events[Name]) => unknown)[] } = {
    loaded: [],
    frame: [],
    started: [],
    stopped: [],
    'call-chosen': [],
    breakpoints: [],
    reveal: [],
    problem: [],
  };
  private queue: Promise<unknown> = Promise.resolve();
  private wake = (): void => {};

  constructor() {
    const worker = new Worker(new URL('./emulator/worker.ts', import.meta.url), { type: 'module' });
    worker.onerror = ({ message }) => this.report(`The emulator has stopped: ${message || 'its worker did not load'}`);
    this.emulator = wrap<Emulator>(worker);
    void this.showFrames();
  }

  /** The next frame waits for a promise that a `frame` listener returns. */
  on<Name extends keyof Events>(name: Name, listener: (...values: Events[Name]) => unknown): void {
    this.listeners[name].push(listener);
  }

  /** Jobs run one at a time, in order. */
  ask<Result>(job: (emulator: Remote<Emulator>) => Promise<Result>): Promise<Result> {
    const result = this.queue.then(() => job(this.emulator));
    this.queue = result.catch(() => {});
    return result;
  }

  /** Queues a job whose result is not needed. The page is refreshed after it, and shows any error. */
  tell(job: (emulator: Remote<Emulator>) => Promise<unknown>): void {
    this.ask(job).catch((error) => this.report(messageOf(error)));
    this.refresh();
  }

  /** Call after changing `view`. */
  refresh(): void {
    this.wake();
  }

  reveal(address: number): void {
    this.emit('reveal', address);
  }

  chooseCall(index: number): void {
    this.chosenCall = this.frame?.calls[index];
    if (this.chosenCall) this.emit('call-chosen', this.chosenCall, index);
  }

  toggleBreakpoint(place: number | SourceLine): void {
    this.tell(async (emulator) => this.emit('breakpoints', await emulator.toggleBreakpoint(place)));
  }

  report(message: string | undefined): void {
    this.emit('problem', message);
  }

  /** Loads firmware and runs it. If loading fails it throws, and the previous firmware keeps running. */
  async load(
    firmware: Firmware,
    { chip = this.chip, chipFile = this.chipFile, breakAtLines = [] }: LoadOptions = {},
  ): Promise<void> {
    const loaded = await this.ask((emulator) => emulator.load(firmware.files, chip, chipFile?.text, breakAtLines));
    [this.chip, this.chipFile, this.frame, this.chosenCall] = [chip, chipFile, undefined, undefined];
    this.report(undefined);
    this.emit('loaded', loaded, firmware);
    this.emit('breakpoints', loaded.breakpoints);
    // A frame is requested before the run starts, because that attaches the pin probes, which must see the first
    // instruction.
    this.tell((emulator) => this.showFrame(emulator));
    this.tell((emulator) => emulator.move('run'));
  }

  private emit<Name extends keyof Events>(name: Name, ...values: Events[Name]): unknown[] {
    return this.listeners[name].map((listener) => listener(...values));
  }

  private async showFrame(emulator: Remote<Emulator>): Promise<unknown[]> {
    const [last, frame] = [this.frame, await emulator.frame(this.view)];
    if (!frame) return [];
    this.frame = frame;
    const pending = this.emit('frame', frame);
    if (frame.status.serial === last?.status.serial) return pending;
    if (frame.status.state === 'running') this.emit('started');
    else this.emit('stopped', frame);
    // The frame that comes before the first run must not scroll the editor away from the user's place.
    if (last) this.chooseCall(0);
    return pending;
  }

  /** The page asks for each frame when it has shown the last, so neither side can flood the other. */
  private async showFrames(): Promise<void> {
    for (;;) {
      const woken = new Promise<void>((resolve) => (this.wake = resolve));
      const rested = new Promise((resolve) => setTimeout(resolve, FRAME_MS));
      try {
        await Promise.all(await this.ask((emulator) => this.showFrame(emulator)));
      } catch (error) {
        this.report(messageOf(error));
      }
      await (this.frame?.status.state === 'running' ? rested : woken);
      await new Promise(requestAnimationFrame);
    }
  }
}
