import type { Machine, SourceLine } from 'fr80';
import { lineText } from '../format.js';
import { Breakpoints } from './breakpoints.js';
import type { GuestConsole } from './console.js';
import type { Frame, Loaded, Message, View } from './frame.js';
import { blockRegisters, callsOf, cpuRegisters, memoryBytes } from './inspect.js';
import { Probes } from './probes.js';
import { Profiling } from './profiling.js';
import { RunControl, type Move } from './run-control.js';

/** The most symbols that are offered as suggestions. Any other can still be typed. */
const MOST_SYMBOLS = 2000;
const MOST_CALLS = 200;
/** The most resets that get a message, since firmware that is reset without end would fill the page. */
const MOST_RESETS = 20;
const ANALOG_OUTPUTS = ['DA0', 'DA1', 'DA2'];

/** One firmware on one machine. */
export class Session {
  readonly control: RunControl;
  readonly profiling: Profiling;
  readonly breakpoints: Breakpoints;
  private readonly probes: Probes;
  private probed: string[] = [];
  private messages: Message[] = [];
  private resets = 0;

  constructor(
    readonly machine: Machine,
    readonly console: GuestConsole,
    speed: number,
  ) {
    this.control = new RunControl(machine, speed);
    this.breakpoints = new Breakpoints(machine, this.control.debugger);
    this.profiling = new Profiling(machine);
    this.probes = new Probes(machine);
    console.attach(machine);
    machine.on('diagnostic', ({ kind, message, ...place }) => this.note(kind, message, place));
    machine.on('reset', ({ message, ...place }) => {
      if (++this.resets <= MOST_RESETS)
        this.note('reset', this.resets < MOST_RESETS ? message : `${message} (no more resets will be listed)`, place);
    });
  }

  async move(move: Move, byLineIn: readonly string[]): Promise<void> {
    await this.control.pause();
    // Probes are suspended while going backwards. A replay calls no listeners, so a probe would never use up its
    // allowance of edges and stop watching, and a fast pin would make the replay very slow.
    if (move === 'step-back' || move === 'run-back') this.probes.suspend();
    await this.control.move(move, byLineIn);
  }

  /**
   * Resumes the probes if the machine is no longer in its past. Call it after giving an input too, since an input
   * discards the recorded history after that point.
   */
  resumeProbes(): void {
    if (this.control.cyclesBack === 0) this.probes.listen(this.probed);
  }

  describe(): Loaded {
    const { chip, cpu, symbols, registers, pins } = this.machine;
    return {
      chip,
      entry: cpu.pc,
      symbols: symbols.all.slice(0, MOST_SYMBOLS).map(({ name }) => name),
      sourceFiles: this.control.debugger.source.files,
      breakpoints: this.breakpoints.all,
      blocks: [...new Set(registers.map(({ block }) => block))],
      pins: pins.map(({ name, functions }) => ({ name, functions })),
    };
  }

  frame({ memory, block, leds, waves }: View): Frame {
    const { machine, control, probes } = this;
    control.measureSpeed();
    this.probed = [...leds, ...waves.pins];
    this.resumeProbes();
    return {
      status: control.status,
      seconds: machine.seconds,
      cycles: machine.cycles,
      cyclesBack: control.cyclesBack,
      cpuHertz: machine.cpuHertz,
      speed: control.speedometer.speed,
      cpu: cpuRegisters(machine),
      calls: control.running ? [] : callsOf(machine, control.debugger, MOST_CALLS),
      memory: memory && { address: memory.address, bytes: memoryBytes(machine, memory.address, memory.length) },
      registers: blockRegisters(machine, block),
      pins: probes.pinStates(control.running),
      volts:
        machine.chip === 'flat' || machine.chip === 'bare'
          ? []
          : ANALOG_OUTPUTS.map((pin) => machine.analog.output(pin)),
      waves: probes.waves(waves),
      output: this.console.takeOutput(),
      messages: this.messages.splice(0),
    };
  }

  private note(
    kind: string,
    text: string,
    { pc, symbol, line }: { pc: number; symbol?: string; line?: SourceLine },
  ): void {
    const location = [symbol, line && lineText(line)].filter(Boolean).join(', ') || undefined;
    this.messages.push({ kind, text, seconds: this.machine.seconds, pc, location });
  }
}
