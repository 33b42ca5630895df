import { GRANULE_SIZE, NO_REQUEST, REQUEST_LEVEL, REQUEST_VECTOR, STRICT } from '../core-as/layout.js';
import { Block } from './blocks/block.js';
import { Signal } from './blocks/signal.js';
import { ioAreaSizeOf, type ChipDescription } from './chip.js';
import { coreHost } from './cpu/core-host.js';
import { Core } from './cpu/core.js';
import { CpuPort } from './cpu/cpu-port.js';
import { CpuState } from './cpu/cpu-state.js';
import { FlowLog } from './debug/flow-log.js';
import type { HistoryPort } from './debug/history-port.js';
import { Hooks } from './debug/hooks.js';
import { InputLog } from './debug/input-log.js';
import { Milestones } from './debug/milestones.js';
import type { Jit } from './jit/jit.js';
import { StartAddress } from './loaders/start-address.js';
import { Bus } from './memory/bus.js';
import { FlatMemory } from './memory/flat-memory.js';
import { GuestMemory, type OffChipMemory } from './memory/guest-memory.js';
import { TransferGuard } from './memory/transfer-guard.js';
import { IoSpace } from './registers/io-space.js';
import type { ResetCause } from './registers/layout.js';
import { PublishedRegisters } from './registers/published.js';
import { Diagnostics, type Diagnostic } from './run/diagnostics.js';
import { Runner } from './run/runner.js';
import { SymbolTable } from './source/symbols.js';
import { StateStore } from './state/store.js';
import { Oscillator } from './time/oscillator.js';
import { Ratio } from './time/ratio.js';
import { Scheduler } from './time/scheduler.js';
import { Timeline } from './time/timeline.js';
import { CHOSEN_PIPELINE_PARAMETERS, type TimingModel } from './timing/parameters.js';
import { Pipeline } from './timing/pipeline.js';

export interface SystemOptions {
  readonly strict: boolean;
  /** The default is `basic`. */
  readonly timing?: TimingModel;
  onDiagnostic(diagnostic: Diagnostic): void;
}

const ERASED_VECTOR = 0xffffffff;

/** A CPU with its memory, bus and time, to which a chip adds its blocks. */
export class System {
  readonly core = new Core(coreHost(this));
  readonly state = new StateStore(() => this.history?.restart());
  readonly cpu: CpuState = this.state.add(
    'cpu',
    new CpuState(this.core, (jump) =>
      this.runner.isInsideInstruction ? this.runner.betweenInstructions(jump) : jump(),
    ),
  );
  readonly scheduler = this.state.add('now', new Scheduler());
  readonly published = new PublishedRegisters(this.core, this.scheduler);
  readonly runner = this.state.add('run', new Runner(this));
  readonly memory: GuestMemory;
  readonly guard: TransferGuard;
  /** Present under pipeline timing. */
  readonly pipeline: Pipeline | undefined;
  readonly hooks = new Hooks(this);
  readonly flowLog = new FlowLog(this);
  readonly inputs = new InputLog(this);
  readonly milestones = new Milestones();
  readonly symbols = new SymbolTable();
  readonly start: StartAddress;
  readonly timeline: Timeline;
  /** Guest time as a clock, for what the host schedules. */
  readonly nanoseconds: Oscillator;
  readonly diagnostics: Diagnostics;
  readonly flat: FlatMemory | undefined;
  readonly bus: Bus;
  readonly io: IoSpace;
  readonly port: CpuPort;
  jit: Jit | undefined = undefined;
  /** Present while a debugger records the machine. */
  history: HistoryPort | undefined = undefined;
  /** Offered each INT instruction. Returns true if it has served it. */
  serveTrap: (vector: number) => boolean = () => false;
  /** What firmware can be loaded into besides the chip's own memory. */
  offChipMemory: () => readonly OffChipMemory[] = () => [];
  /** By interrupt request: what clears its flag. */
  readonly acknowledgers = new Map<string, () => void>();
  private readonly blocks: Block[] = [];
  private readonly signals = new Map<string, Signal>();
  /** Through a signal, an access to one block can change the registers of any other. */
  private readonly onSignalEffect = (): void => this.published.withdrawAll();

  constructor(
    readonly chip: ChipDescription,
    { strict, timing, onDiagnostic }: SystemOptions,
  ) {
    if (timing === 'pipeline') {
      const parameters = chip.timing ?? CHOSEN_PIPELINE_PARAMETERS;
      this.pipeline = this.state.addOptional('pipeline', new Pipeline(this.core, parameters, chip.memory !== 'flat'));
      this.pipeline.setConditions({ peripheralDivisor: chip.peripheralDivisor ?? 1 });
    }
    this.memory = new GuestMemory(this.core, this.pipeline?.hasWaits);
    this.guard = new TransferGuard(this.core, this.memory);
    this.timeline = this.state.add('timeline', new Timeline(this.scheduler, Ratio.of(chip.hertz)));
    this.timeline.onChange = () => {
      this.runner.noteRateChange();
      this.milestones.pass('rate');
    };
    this.nanoseconds = new Oscillator(this.scheduler, this.timeline, Ratio.of(1e9));
    this.diagnostics = new Diagnostics(strict, () => this.cpu.pc, onDiagnostic);
    this.flat = chip.memory === 'flat' ? this.state.add('flatPages', new FlatMemory(this.memory)) : undefined;
    this.bus = new Bus(this.memory, this.diagnostics, this.flat);
    this.io = new IoSpace(chip.registers, this.diagnostics, this.bus.unmapped);
    this.port = new CpuPort(this.core, this.runner, this.bus, this.io, this.published);
    this.memory.onRightsChange = () => this.guard.lift();
    if (chip.memory !== 'flat') {
      this.bus.attach(0, ioAreaSizeOf(chip), this.io);
      for (const { address, size, isAdded } of chip.registers) if (isAdded) this.routeToIo(address, size);
      for (const { name, kind, start, size } of chip.memory) {
        const { offset } = this.memory.allocate(name, size, kind === 'ram' ? 0 : 0xff, start);
        this.memory.map(start, size, { offset, writable: kind === 'ram' });
      }
    }
    const start = (this.start = new StartAddress(this.memory, () => this.offChipMemory()));
    if (typeof chip.entry?.place === 'number') start.entry = chip.entry.place;
    this.state.add('entry', {
      save: () => start.entry ?? null,
      restore: (entry: number | null) => (start.entry = entry ?? undefined),
    });
    this.state.addOptional('fallbackEntry', {
      save: () => start.fallback ?? null,
      restore: (fallback: number | null) => (start.fallback = fallback ?? undefined),
    });
    this.state.add('highSignals', {
      save: () =>
        [...this.signals.values()]
          .filter((signal) => signal.stored)
          .map((signal) => signal.name)
          .sort(),
      restore: (high: string[]) => {
        for (const signal of this.signals.values()) signal.stored = false;
        for (const name of high) this.signal(name).stored = true;
      },
    });
    this.core.set(STRICT, Number(strict));
    this.requestInterrupt(NO_REQUEST, 0);
  }

  block(name: string): Block {
    const block = new Block(this, name);
    this.blocks.push(block);
    return block;
  }

  /** Has the bus give a range to `io`, wherever it lies. It is widened to whole words, or on the flat chip to granules. */
  routeToIo(address: number, size: number): void {
    const unit = this.flat ? GRANULE_SIZE : 4;
    const [start, end] = [address - (address % unit), Math.ceil((address + size) / unit) * unit];
    this.flat?.leaveOut(start, end - start);
    this.bus.attachFirst(start, end - start, this.io);
  }

  /** The signal of that name, made on first use so that blocks can be built in any order. */
  signal(name: string): Signal {
    let signal = this.signals.get(name);
    if (!signal) this.signals.set(name, (signal = new Signal(name, this.onSignalEffect)));
    return signal;
  }

  interruptRequest(name: string): Signal {
    return this.signal(`irq.${name}`);
  }

  /** The interrupt controller's output to the CPU. */
  requestInterrupt(level: number, vector: number): void {
    this.core.set(REQUEST_LEVEL, level);
    this.core.set(REQUEST_VECTOR, vector);
  }

  /** An instruction in progress ends first. Memory is kept. */
  reset(cause: ResetCause): void {
    this.history?.noteEdit();
    this.runner.betweenInstructions(() => this.resetNow(cause));
  }

  /** With nowhere to start, the CPU must fault at once, though a bare chip may have memory where a zero vector leads. */
  get userStartAddress(): number {
    const { start, flat, memory } = this;
    return start.address ?? (!flat && memory.isReadable(0) ? ERASED_VECTOR : start.storedVector);
  }

  private resetNow(cause: ResetCause): void {
    this.milestones.pass('leave');
    for (const block of this.blocks) block.settle();
    this.runner.reset();
    this.pipeline?.reset();
    this.history?.forgetCalls();
    for (const block of this.blocks) block.resetParts(cause);
    for (const block of this.blocks) block.hooks.reset?.(cause);
    for (const block of this.blocks) block.update();
    const bootAddresses = this.blocks.flatMap((block) => block.hooks.startAddress?.() ?? []);
    this.cpu.reset(bootAddresses.at(0) ?? this.userStartAddress);
    this.core.exports.resetProbe();
    this.hooks.forgetPosition();
    this.milestones.pass('arrive');
  }

  exit(code: number): void {
    this.runner.exit(code);
    for (const block of this.blocks) block.hooks.exited?.();
  }

  saveState(): Record<string, unknown> {
    // So that equal machines give equal snapshots, whenever their counters were last looked at.
    for (const block of this.blocks) block.hooks.saving?.();
    for (const block of this.blocks) block.refresh();
    return this.state.save();
  }

  restoreState(saved: Record<string, unknown>, restoreMemory: () => void): void {
    this.milestones.pass('leave');
    this.state.restore(saved);
    if (this.scheduler.now > this.core.cycles) throw new RangeError('the scheduler is ahead of the CPU');
    restoreMemory();
    this.scheduler.rateChanged();
    this.runner.noteRateChange();
    for (const block of this.blocks) block.hooks.restored?.();
    for (const block of this.blocks) block.update();
    this.jit?.dropChangedCode();
    this.core.exports.resetProbe();
    this.hooks.forgetPosition();
    this.milestones.pass('arrive');
  }
}
