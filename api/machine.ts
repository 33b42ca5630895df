/// <reference lib="esnext.disposable" preserve="true" />
import type { Stub } from '../chips/chip-file/format.js';
import type { ChipName } from '../chips/parts.js';
import { bytesOf, type Bytes } from '../common/bytes.js';
import { InputError } from '../common/input-error.js';
import type { Cpu } from '../runtime/cpu/cpu-state.js';
import { explainMemoryRefusal } from '../runtime/cpu/host-memory.js';
import type { DisassembledInstruction } from '../runtime/debug/disassembly.js';
import { sharedWorkerTranslator } from '../runtime/jit/worker-translator.js';
import type { MemoryAccess } from '../runtime/memory/access.js';
import type { Stop } from '../runtime/run/stop.js';
import { decodeSnapshot, encodeSnapshot } from '../runtime/state/snapshot-format.js';
import { restoreSnapshot, takeSnapshot } from '../runtime/state/snapshot.js';
import type { System } from '../runtime/system.js';
import type { TimingModel } from '../runtime/timing/parameters.js';
import { startProfiler, type Profiler } from '../tools/profile/profiler.js';
import { startStopwatch, type Stopwatch } from '../tools/profile/stopwatch.js';
import type { TraceEvent } from '../tools/trace/events.js';
import { load, type LoadOptions } from './bring-up/loading.js';
import {
  answerUnmapped,
  raiseInterrupt,
  type InterruptOptions,
  type UnmappedAccessHandler,
} from './bring-up/stand-ins.js';
import { Analog } from './connections/analog.js';
import { ExternalBus } from './connections/external-bus.js';
import { Pins, type Pin } from './connections/pins.js';
import { serialChannelOf, SerialPort } from './connections/serial.js';
import { SlaveInterface } from './connections/slave-interface.js';
import { Usb } from './connections/usb.js';
import {
  addBreakpoint,
  addInterruptHook,
  addWatchpoint,
  type HitHandler,
  type TakenInterrupt,
  type WatchpointOptions,
} from './debug/breakpoints.js';
import { Debugger, type DebugOptions } from './debug/debugger.js';
import { addTrace, type TraceOptions } from './debug/trace.js';
import { recordWaveforms, type WaveformOptions } from './debug/waveforms.js';
import { addPeripheral, type PeripheralBuilder } from './devices/custom-peripheral.js';
import { disassemble, symbolsOf, type Symbols } from './guest/code.js';
import { Flash } from './guest/flash.js';
import { callFunction, replaceFunction, type CallOptions, type Replacement } from './guest/guest-functions.js';
import { ioRegisterNamed, ioRegisterOf, type IoRegister } from './guest/io-registers.js';
import { memoryOf, type Memory } from './guest/memory.js';
import { locateCode, type Place } from './guest/place.js';
import type { MachineEvents } from './run/events.js';
import { play, type PlayOptions, type PlayStop } from './run/play.js';
import { run, step, type RunOptions } from './run/running.js';
import { Stimulus } from './run/stimulus.js';
import { buildMachine, checkMachineOptions, type MachineOptions, type MachineParts } from './setup/build-machine.js';
import { engineNamed } from './setup/engines.js';
import type { FirmwareSource } from './setup/firmware-source.js';

/** The host's side of the chip's connections, each made when it is first asked for. */
interface Board {
  readonly serial: SerialPort[];
  pins?: Pins;
  externalBus?: ExternalBus;
  slaveInterface?: SlaveInterface;
  usb?: Usb;
}

/** An emulated chip. Make one with `createMachine`. */
export class Machine {
  #live: MachineParts | undefined;
  #playing = false;
  #board: Board = { serial: [] };

  /** @internal */
  constructor(parts: MachineParts) {
    this.#live = parts;
  }

  /** @internal For the command line. */
  static partsOf(machine: Machine): MachineParts {
    return machine.#parts;
  }

  get chip(): ChipName {
    return this.#parts.system.chip.name as ChipName;
  }

  get timing(): TimingModel {
    return this.#parts.system.pipeline ? 'pipeline' : 'basic';
  }

  get cpu(): Cpu {
    const { cpu, runner } = this.#parts.system;
    runner.noteCpuGivenOut();
    return cpu;
  }

  /** Periods of the CPU clock since the machine was made, counting those in which the CPU was halted. */
  get cycles(): number {
    return this.#parts.system.core.cycles;
  }

  get instructions(): number {
    return this.#parts.system.core.instructions;
  }

  /** How many instructions this machine has run as translated code. Snapshots do not hold it. */
  get translatedInstructions(): number {
    return this.#parts.system.core.translatedInstructions;
  }

  /** Guest time since the machine was made. */
  get seconds(): number {
    return this.#parts.system.timeline.secondsAsNumber;
  }

  /** The CPU clock's frequency as the firmware has set it, which is the rate of `cycles` even while the CPU is halted. */
  get cpuHertz(): number {
    return this.#parts.system.timeline.hertz.toNumber();
  }

  /** The package's pins, in order of number, but for the mode pins `MD0` and `MD1`. The flat chip has none. */
  get pins(): readonly Pin[] {
    return this.#parts.hardware.board ? this.#pins.all : [];
  }

  /** A pin by its name, such as `P00` or `INIT`, or by one of its functions, such as `TMO0_1`. */
  pin(name: string): Pin {
    return this.#pins.named(name);
  }

  /** The far end of a serial channel, from 0 to 11. */
  serial(channel: number): SerialPort {
    const found = serialChannelOf(this.#parts.hardware, this.chip, channel);
    return (this.#board.serial[channel] ??= new SerialPort(this.#parts.system, found, (name) =>
      this.#pins.board.pad(this.pin(name).name),
    ));
  }

  get externalBus(): ExternalBus {
    const { system, blocks } = this.#parts;
    if (!blocks) throw new InputError(`the ${this.chip} chip has no external bus`);
    return (this.#board.externalBus ??= new ExternalBus(blocks.externalBus, system));
  }

  get slaveInterface(): SlaveInterface {
    const { system, blocks } = this.#parts;
    if (!blocks) throw new InputError(`the ${this.chip} chip has no slave interface`);
    return (this.#board.slaveInterface ??= new SlaveInterface(blocks.externalCpu, system));
  }

  /** The A/D converter's inputs and the D/A converter's outputs. */
  get analog(): Analog {
    return new Analog(this.#parts.system, this.#parts.blocks?.analog);
  }

  /** The built-in flash, on a part that has one. */
  get flash(): Flash {
    return new Flash(this.#parts.system, this.#parts.blocks?.flash);
  }

  /** The other end of the USB cable. */
  get usb(): Usb {
    return (this.#board.usb ??= new Usb((options) => this.run(options), this.#parts.system, this.#parts.blocks?.usb));
  }

  /** Reads and records stimulus files. */
  get stimulus(): Stimulus {
    return new Stimulus(this, this.#parts);
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof MachineEvents>(event: Name, listener: MachineEvents[Name]): () => void {
    return this.#parts.events.on(event, listener);
  }

  /** Loads one file or several, telling their formats by content, and resets the machine. An error changes nothing. */
  load(firmware: FirmwareSource | readonly FirmwareSource[], options: LoadOptions = {}): void {
    const system = this.#stopped('load');
    system.host.rebuild(() => {
      load(system, firmware, options);
      this.#parts.standIns.functions.lookUpAll();
    });
  }

  /** Runs without returning to the event loop. With no limit, it ends only when the guest stops or is idle for good. */
  run(options: RunOptions = {}): Stop {
    this.#ready('run');
    return run(this.#parts, options);
  }

  /**
   * Runs instructions one at a time. Taking an interrupt is a step too, and no breakpoint stops the first. It waits for a
   * halted CPU to wake, but gives up as `idle` after 100,000 events.
   */
  step(count = 1): Stop {
    return step(this.#ready('step'), count);
  }

  /** Runs in step with real time, letting the event loop turn. An idle guest goes on waiting, unless `untilIdle` is set. */
  async play(options: PlayOptions = {}): Promise<PlayStop> {
    this.#ready('play');
    if (this.#playing) throw new InputError('the machine is already playing');
    this.#playing = true;
    try {
      return await play(this.#parts, options, () => !this.#live);
    } finally {
      this.#playing = false;
    }
  }

  /** From a callback: ends the run as `breakpoint` once the current instruction has ended. */
  stop(): void {
    this.#parts.system.runner.requestBreak();
  }

  get memory(): Memory {
    return memoryOf(this.#parts.system);
  }

  get symbols(): Symbols {
    return symbolsOf(this.#parts.system);
  }

  /** Every peripheral register, in order of address. */
  get registers(): readonly IoRegister[] {
    const { system } = this.#parts;
    return system.io.cells.map((cell) => ioRegisterOf(system, cell));
  }

  /** A peripheral register by name, such as `TMCSR0`. */
  register(name: string): IoRegister {
    return ioRegisterNamed(this.#parts.system, name);
  }

  /** Fewer than `count` where memory ends. */
  disassemble(place: Place, count = 1): DisassembledInstruction[] {
    return disassemble(this.#parts.system, place, count);
  }

  /** Stops before the instruction at `place`, or lets `onHit` decide. Returns a function that removes the breakpoint. */
  breakpoint(place: Place, onHit?: HitHandler): () => void {
    return addBreakpoint(this.#parts.system, place, onHit);
  }

  /** Stops after the CPU or DMA has accessed a range, or lets `onHit` decide. Returns a function that removes it. */
  watchpoint(place: Place, options: WatchpointOptions = {}, onHit?: HitHandler<MemoryAccess>): () => void {
    return addWatchpoint(this.#parts.system, place, options, onHit);
  }

  /** Stops at the start of each interrupt, trap or exception handler, or lets `onHit` decide. Returns its remover. */
  onInterrupt(onHit?: HitHandler<TakenInterrupt>): () => void {
    return addInterruptHook(this.#parts.system, onHit);
  }

  /** Starts recording the machine, and returns a debugger that can step it by calls, and backwards. */
  debug(options: DebugOptions = {}): Debugger {
    this.#ready('debug');
    return new Debugger(
      (playOptions) => this.play(playOptions),
      (action) => this.#stopped(action),
      options,
    );
  }

  /** Has `replacement` run in place of a guest function, in the time of one RET. Returns a function that undoes it. */
  replace(place: Place, replacement: Replacement): () => void {
    return replaceFunction(this.#parts.system, place, replacement);
  }

  /** Calls a guest function and returns R4, signed. Time passes and memory changes, but the CPU's registers are kept. */
  call(place: Place, args: readonly number[] = [], options: CallOptions = {}): number {
    return callFunction(this.#ready('call'), place, args, options);
  }

  /** Adds a peripheral of your own, and returns what `build` does. A snapshot fits machines with the same ones. */
  addPeripheral<Result>(name: string, build: (peripheral: PeripheralBuilder) => Result): Result {
    this.#stopped('addPeripheral');
    return addPeripheral(this.#parts, name, build);
  }

  /** Adds a stub, as the `stubs` of a chip file do. A snapshot fits machines with the same ones. */
  addStub(stub: Stub): void {
    this.#stopped('addStub').host.rebuild(() => this.#parts.standIns.stubs.add(stub));
  }

  /** Requests an interrupt on a vector from 16 to 255, on any chip. The request lasts until the CPU takes it. */
  raiseInterrupt(vector: number, options: InterruptOptions = {}): void {
    raiseInterrupt(this.#parts.system.host, this.#parts.standIns.raised, vector, options);
  }

  /** Has `handler` answer the accesses that reach nothing, in place of a fault or a diagnostic. Returns its remover. */
  onUnmappedAccess(handler: UnmappedAccessHandler): () => void {
    return answerUnmapped(this.#parts.system, handler);
  }

  /** Starts to count where the guest's cycles go, by function. */
  profile(): Profiler {
    return startProfiler(this.#stopped('profile'), this.#parts.hardware.interrupts);
  }

  /** Starts to time each call of the function at `place`. */
  measure(place: Place): Stopwatch {
    const system = this.#stopped('measure');
    return startStopwatch(system, locateCode(system, place));
  }

  /** Tells `onEvent` of instructions, I/O accesses and interrupts. Returns a function that ends the trace. */
  trace(options: TraceOptions, onEvent: HitHandler<TraceEvent>): () => void {
    return addTrace(this.#parts.system, options, onEvent, this.#parts.blocks);
  }

  /** Gives `write` a VCD file of pins, interrupt requests and D/A outputs, in pieces. Returns a function that completes it. */
  waveforms(options: WaveformOptions, write: (text: string) => void): () => void {
    this.#stopped('waveforms');
    return recordWaveforms(this.#parts, options, write);
  }

  /** As the INIT pin does, but in no time. Memory is kept. */
  reset(): void {
    this.#stopped('reset').reset('pin');
  }

  /** Host files that the guest has open are not part of it. */
  snapshot(): Bytes {
    const system = this.#stopped('snapshot');
    if (this.#parts.semihosting?.hasOpenFiles) {
      system.diagnostics.report('warning', "a snapshot leaves out the program's open files; a restore closes them");
    }
    system.hooks.rememberPosition();
    return encodeSnapshot(takeSnapshot(system)) as Bytes;
  }

  /** Takes a snapshot of any machine of the same chip. An error changes nothing. */
  restore(snapshot: Uint8Array | ArrayBufferLike): void {
    const system = this.#stopped('restore');
    system.host.rebuild(() => restoreSnapshot(system, decodeSnapshot(bytesOf(snapshot) as Uint8Array)));
    system.hooks.recallPosition();
    system.flowLog.abandonCalls();
    this.#parts.semihosting?.closeAll();
  }

  /** Closes the guest's files, ends `play`, and lets go of the machine's memory. Nothing else can be called afterwards. */
  dispose(): void {
    if (!this.#live) return;
    this.#stopped('dispose');
    this.#live.semihosting?.closeAll();
    this.#live = undefined;
    this.#board = { serial: [] };
  }

  /** For `using machine = await createMachine()`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  get #parts(): MachineParts {
    if (!this.#live) throw new InputError('the machine has been disposed of');
    return this.#live;
  }

  get #pins(): Pins {
    const { system, hardware } = this.#parts;
    return (this.#board.pins ??= new Pins(system, hardware));
  }

  /** As `#stopped`, for an action that runs the guest. */
  #ready(action: string): System {
    const system = this.#stopped(action);
    this.#parts.standIns.functions.checkAllFound();
    return system;
  }

  #stopped(action: string): System {
    const { system } = this.#parts;
    if (system.runner.running)
      throw new InputError(`${action} cannot be called from a callback while the machine runs`);
    return system;
  }
}

/** Makes a machine that has just been powered on, with no firmware. */
export async function createMachine(options: MachineOptions = {}): Promise<Machine> {
  checkMachineOptions(options);
  const { engine: name = 'jit', workerUrl } = options;
  let engine = await engineNamed(name);
  if (engine && name === 'jit' && workerUrl)
    engine = { ...engine, translator: sharedWorkerTranslator(String(workerUrl)) };
  try {
    return new Machine(buildMachine(options, engine));
  } catch (error) {
    throw explainMemoryRefusal(error);
  }
}
