// What the page asks of the worker many times a second, and what it gets back.
import type { ChipName, IoRegister, SourceFrame, SourceLine } from 'fr80';

/** The parts of the machine that the panels are showing. */
export interface View {
  memory?: { address: number; length: number };
  /** The peripheral whose registers are wanted. */
  block?: string;
  leds: string[];
  /** The window is `span` guest seconds wide, and ends `back` seconds before the newest sample. */
  waves: { pins: string[]; span: number; back: number; columns: number };
}

export interface Frame {
  readonly status: Status;
  readonly seconds: number;
  readonly cycles: number;
  /** How many cycles the machine has been stepped back from the furthest point that it has reached. */
  readonly cyclesBack: number;
  readonly cpuHertz: number;
  readonly speed: Speed | undefined;
  /** The CPU's registers, by their upper-case names. */
  readonly cpu: Readonly<Record<string, number>>;
  /** The call stack, innermost first. It is empty while the machine runs. */
  readonly calls: readonly Call[];
  /** Undefined where there is no memory. */
  readonly memory?: { readonly address: number; readonly bytes: readonly (number | undefined)[] };
  readonly registers: readonly RegisterState[];
  readonly pins: Readonly<Record<string, PinState>>;
  /** The voltage of each D/A output, or undefined while it is off. */
  readonly volts: readonly (number | undefined)[];
  readonly waves: Waves;
  /** The output and the messages cover only the time since the last frame. */
  readonly output: Uint8Array;
  readonly messages: readonly Message[];
}

export type Call = Pick<SourceFrame, 'address' | 'name' | 'line' | 'isInlined' | 'vector'>;

export interface Breakpoint {
  /** A line of C may have several copies. */
  readonly addresses: readonly number[];
  readonly line: SourceLine | undefined;
  /** Its line or its symbol, whichever it was set by. */
  readonly location: string | undefined;
}

export interface Status {
  readonly state: 'running' | 'paused' | 'exited' | 'faulted';
  readonly text: string;
  /** Goes up with each change, so that a step is noticed even though it ends in the same state. */
  readonly serial: number;
}

export interface Speed {
  readonly cyclesPerSecond: number;
  readonly timesRealTime: number;
  /** The share of instructions that ran as translated code. */
  readonly translated: number;
}

export type RegisterState = Pick<IoRegister, 'name' | 'address' | 'size' | 'evidence' | 'value' | 'fields'>;

export interface PinState {
  readonly level: boolean;
  readonly floating: boolean;
  /** From 0 to 1. */
  readonly brightness: number;
}

export interface Waves {
  /** The guest time at the right edge. */
  readonly end: number;
  /** By pin: for each column, the `Level`s seen in it. */
  readonly columns: Readonly<Record<string, Uint8Array>>;
}

export interface Message {
  readonly kind: string;
  readonly text: string;
  readonly seconds: number;
  readonly pc: number;
  readonly location: string | undefined;
}

/** What stays the same until other firmware is loaded. */
export interface Loaded {
  readonly chip: ChipName;
  /** The address of the first instruction. */
  readonly entry: number;
  readonly symbols: readonly string[];
  readonly sourceFiles: readonly string[];
  /** The breakpoints that the firmware starts with. */
  readonly breakpoints: readonly Breakpoint[];
  readonly blocks: readonly string[];
  readonly pins: readonly { readonly name: string; readonly functions: readonly string[] }[];
}
