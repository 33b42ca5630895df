// Builds the runtime's parts and joins them. Each part declares the others that it needs, and sees only those.
import { GRANULE_SIZE, NO_REQUEST, REQUEST_LEVEL, REQUEST_VECTOR, STRICT } from '../core-as/layout.js';
import type { Block } from './blocks/block.js';
import { Blocks } from './blocks/blocks.js';
import { Wires } from './blocks/wires.js';
import { ioAreaSizeOf, type ChipDescription, type MemoryRegion } from './chip.js';
import { coreHost } from './cpu/core-host.js';
import { Core } from './cpu/core.js';
import { CpuPort } from './cpu/cpu-port.js';
import { CpuState } from './cpu/cpu-state.js';
import { HostTraps } from './cpu/traps.js';
import { FlowLog } from './debug/flow-log.js';
import { Hooks } from './debug/hooks.js';
import { HostGateway } from './host/gateway.js';
import { Jit, type JitPolicy } from './jit/jit.js';
import type { Translator } from './jit/translator.js';
import { StartAddress } from './loaders/start-address.js';
import { Bus } from './memory/bus.js';
import { FlatMemory } from './memory/flat-memory.js';
import { GuestMemory } from './memory/guest-memory.js';
import { TransferGuard } from './memory/transfer-guard.js';
import { IoSpace } from './registers/io-space.js';
import type { ResetCause } from './registers/layout.js';
import { PublishedRegisters } from './registers/published.js';
import { Diagnostics, type Diagnostic } from './run/diagnostics.js';
import { faultStop } from './run/fault-report.js';
import { RunEvents } from './run/run-events.js';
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
  /** Where translations come from, and when. Without it the machine only interprets. */
  readonly engine?: { readonly translator: Translator; readonly policy: JitPolicy };
  onDiagnostic(diagnostic: Diagnostic): void;
}

const ERASED_VECTOR = 0xffffffff;

/** A CPU with its memory, bus and time, to which a chip adds its blocks. */
export class System {
  readonly state = new StateStore();

  // The CPU, and what runs it.
  readonly core: Core = new Core(coreHost(this));
  readonly cpu: CpuState;
  readonly runner: Runner;
  readonly traps = new HostTraps();
  readonly start: StartAddress;
  /** Absent under the `interp` engine. */
  readonly jit: Jit | undefined;
  /** Present under pipeline timing. */
  readonly pipeline: Pipeline | undefined;

  // Time.
  readonly scheduler = new Scheduler();
  readonly timeline: Timeline;
  /** Guest time as a clock, for what the host schedules. */
  readonly nanoseconds: Oscillator;

  // Memory, registers and wires.
  readonly memory: GuestMemory;
  readonly flat: FlatMemory | undefined;
  readonly guard: TransferGuard;
  readonly bus: Bus;
  readonly io: IoSpace;
  readonly port: CpuPort;
  readonly published = new PublishedRegisters(this.core, this.scheduler);
  /** Through a wire, an access to one block can change the registers of any other, so they are all withdrawn. */
  readonly wires = new Wires(() => this.published.withdrawAll());
  private readonly blocks: Blocks;

  // What the host sees of the machine, and how it changes it.
  readonly host: HostGateway;
  readonly hooks = new Hooks(this);
  readonly flowLog = new FlowLog(this);
  readonly runEvents = new RunEvents();
  readonly symbols = new SymbolTable();
  readonly diagnostics: Diagnostics;

  constructor(
    readonly chip: ChipDescription,
    { strict, timing, engine, onDiagnostic }: SystemOptions,
  ) {
    // Snapshots are restored in the order in which their parts are added here.
    const { state, core, scheduler } = this;
    this.cpu = state.add('cpu', new CpuState(core, (jump) => this.jumpBetweenInstructions(jump)));
    state.add('now', scheduler);
    this.runner = state.add('run', new Runner(this, (fault) => faultStop(this, fault)));
    if (timing === 'pipeline') {
      const parameters = chip.timing ?? CHOSEN_PIPELINE_PARAMETERS;
      this.pipeline = state.addOptional('pipeline', new Pipeline(core, parameters, chip.memory !== 'flat'));
      this.pipeline.setConditions({ peripheralDivisor: chip.peripheralDivisor ?? 1 });
    }
    const timeline = (this.timeline = state.add('timeline', new Timeline(scheduler, Ratio.of(chip.hertz))));
    timeline.onChange = () => {
      this.runner.noteRateChange();
      this.runEvents.emit('rate');
    };
    const nanoseconds = (this.nanoseconds = new Oscillator(scheduler, timeline, Ratio.of(1e9)));
    this.host = new HostGateway(this.runner, nanoseconds);
    const diagnostics = (this.diagnostics = new Diagnostics(strict, () => this.cpu.pc, onDiagnostic));

    const memory = (this.memory = new GuestMemory(core, this.pipeline?.hasWaits));
    this.guard = new TransferGuard(core, memory);
    this.flat = chip.memory === 'flat' ? state.add('flatPages', new FlatMemory(memory)) : undefined;
    const bus = (this.bus = new Bus(memory, diagnostics, this.flat));
    const io = (this.io = new IoSpace(chip.registers, diagnostics, bus.unmapped));
    this.port = new CpuPort(core, this.runner, bus, io, this.published);
    memory.onRightsChange = () => this.guard.lift();
    if (chip.memory !== 'flat') this.mapAddressSpace(chip.memory);

    this.start = new StartAddress(memory, () => bus.offChipMemory);
    if (typeof chip.entry?.place === 'number') this.start.entry = chip.entry.place;
    this.start.keepIn(state);
    const wires = state.add('highSignals', this.wires);
    this.blocks = new Blocks({ time: { scheduler, timeline, nanoseconds }, state, io, wires, diagnostics });
    this.jit = engine && new Jit(this, engine.translator, engine.policy);
    core.set(STRICT, Number(strict));
    this.requestInterrupt(NO_REQUEST, 0);
  }

  private mapAddressSpace(regions: readonly MemoryRegion[]): void {
    const { chip, bus, io, memory } = this;
    bus.attach(0, ioAreaSizeOf(chip), io);
    for (const { address, size, isAdded } of chip.registers) if (isAdded) this.routeToIo(address, size);
    for (const { name, kind, start, size } of regions) {
      const { offset } = memory.allocate(name, size, kind === 'ram' ? 0 : 0xff, start);
      memory.map(start, size, { offset, writable: kind === 'ram' });
    }
  }

  /** An instruction that is under way would overwrite the new PC as it ended, so the jump waits for it. */
  private jumpBetweenInstructions(jump: () => void): void {
    if (this.runner.isInsideInstruction) this.runner.betweenInstructions(jump);
    else jump();
  }

  block(name: string): Block {
    return this.blocks.add(name);
  }

  /** Has the bus give a range to `io`, wherever it lies. It is widened to whole words, or on the flat chip to granules. */
  routeToIo(address: number, size: number): void {
    const unit = this.flat ? GRANULE_SIZE : 4;
    const [start, end] = [address - (address % unit), Math.ceil((address + size) / unit) * unit];
    this.flat?.leaveOut(start, end - start);
    this.bus.attachFirst(start, end - start, this.io);
  }

  /** Takes the interrupt controller's output to the CPU. */
  requestInterrupt(level: number, vector: number): void {
    this.core.set(REQUEST_LEVEL, level);
    this.core.set(REQUEST_VECTOR, vector);
  }

  /** Resets the chip, once any instruction in progress has ended. Memory is kept. */
  reset(cause: ResetCause): void {
    this.host.edit(() => this.runner.betweenInstructions(() => this.resetNow(cause)));
  }

  /** With nowhere to start, the CPU must fault at once, though a bare chip may have memory where a zero vector leads. */
  get userStartAddress(): number {
    const { start, flat, memory } = this;
    return start.address ?? (!flat && memory.isReadable(0) ? ERASED_VECTOR : start.storedVector);
  }

  private resetNow(cause: ResetCause): void {
    this.runEvents.emit('leave');
    this.blocks.settle();
    this.runner.reset();
    this.pipeline?.reset();
    this.flowLog.abandonCalls();
    this.blocks.reset(cause);
    this.cpu.reset(this.blocks.startAddress ?? this.userStartAddress);
    this.noteArrival();
  }

  exit(code: number): void {
    this.runner.exit(code);
    this.blocks.noteExited();
  }

  saveState(): Record<string, unknown> {
    this.blocks.prepareToSave();
    return this.state.save();
  }

  restoreState(saved: Record<string, unknown>, restoreMemory: () => void): void {
    this.runEvents.emit('leave');
    this.state.restore(saved);
    if (this.scheduler.now > this.core.cycles) throw new RangeError('the scheduler is ahead of the CPU');
    restoreMemory();
    this.scheduler.rateChanged();
    this.runner.noteRateChange();
    this.blocks.noteRestored();
    this.jit?.dropChangedCode();
    this.noteArrival();
  }

  /** The guest is now somewhere that it did not run to, so what was known of its recent past is no longer true. */
  private noteArrival(): void {
    this.core.exports.resetProbe();
    this.hooks.forgetPosition();
    this.runEvents.emit('arrive');
  }
}
