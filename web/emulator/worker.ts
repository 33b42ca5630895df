// The emulator's thread. The page calls these methods through Comlink, one at a time.
import { expose } from 'comlink';
import { InputError, type FirmwareFile, type ProfileReport, type SourceLine } from 'fr80';
import type { ChipChoice } from './choices.js';
import { GuestConsole } from './console.js';
import { setRegister, writeMemory } from './editing.js';
import type { Breakpoint, Frame, Loaded, View } from './frame.js';
import { listAround, type Line } from './inspect.js';
import { loadMachine } from './loading.js';
import type { Move } from './run-control.js';
import { Session } from './session.js';
import { setVariable, variableRows, type VariableQuery, type VariableRow } from './variables.js';

export class Emulator {
  private current: Session | undefined;
  private speed = 1;

  /** The new machine starts paused. After an error, the old one goes on as it was. */
  async load(
    files: FirmwareFile[],
    chip: ChipChoice,
    chipFile: string | undefined,
    breakAtLines: readonly number[],
  ): Promise<Loaded> {
    const console = new GuestConsole();
    const machine = await loadMachine(files, chip, { chipFile, semihosting: { stdin: console.read } });
    await this.current?.control.pause();
    this.current?.machine.dispose();
    this.current = new Session(machine, console, this.speed);
    this.current.breakpoints.addLines(breakAtLines);
    return this.current.describe();
  }

  frame(view: View): Frame | undefined {
    return this.current?.frame(view);
  }

  move(move: Move, byLineIn: readonly string[] = []): Promise<void> {
    return this.session.move(move, byLineIn);
  }

  pause(): Promise<void> {
    return this.session.control.pause();
  }

  async reset(): Promise<void> {
    await this.session.control.reset();
    this.session.resumeProbes();
  }

  async setSpeed(speed: number): Promise<void> {
    this.speed = speed;
    await this.current?.control.setSpeed(speed);
  }

  /** Returns every breakpoint. */
  toggleBreakpoint(place: number | SourceLine): Breakpoint[] {
    const { breakpoints } = this.session;
    if (typeof place === 'number') breakpoints.toggleAddress(place);
    else breakpoints.toggleLine(place);
    return breakpoints.all;
  }

  variables(query: VariableQuery): VariableRow[] {
    return variableRows(this.session.control.debugger.source, query);
  }

  setVariable(query: VariableQuery, path: string, expression: string): void {
    this.edit(({ control }) => setVariable(control.debugger.source, query, path, expression));
  }

  setRegister(name: string, text: string): void {
    this.edit(({ machine }) => setRegister(machine, name, text));
  }

  writeMemory(address: number, text: string): void {
    this.edit(({ machine }) => writeMemory(machine, address, text));
  }

  addressOf(place: string): number {
    const { symbols } = this.session.machine;
    // The panels show addresses as bare hex, so that is taken too, unless it is a name.
    const isBareHex = /^[\da-f]+$/i.test(place) && !symbols.all.some(({ name }) => name === place);
    return symbols.address(isBareHex ? `0x${place}` : place);
  }

  listAround(anchor: number, reach: number): Line[] {
    return listAround(this.session.machine, anchor, reach);
  }

  type(text: string): void {
    this.session.console.type(this.session.machine, text);
    this.session.resumeProbes();
  }

  chooseChannel(channel: number): void {
    this.session.console.channel = channel;
  }

  /** A switch acts through a pull resistor, so that it never conflicts with a pin that the firmware drives. */
  setSwitch(pin: string, on: boolean): void {
    this.session.machine.pin(pin).pull(on ? 'up' : 'down');
    this.session.resumeProbes();
  }

  setVolts(pin: string, volts: number): void {
    this.session.machine.analog.set(pin, volts);
    this.session.resumeProbes();
  }

  setProfiling(on: boolean): void {
    this.session.profiling.turn(on);
  }

  profile(): ProfileReport | undefined {
    return this.session.profiling.report();
  }

  profileFile(): string {
    return this.session.profiling.file();
  }

  private edit(change: (session: Session) => void): void {
    change(this.session);
    this.session.control.noteEdit();
    this.session.resumeProbes();
  }

  private get session(): Session {
    if (!this.current) throw new InputError('no firmware is loaded');
    return this.current;
  }
}

expose(new Emulator());
