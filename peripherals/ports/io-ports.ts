// The I/O ports as a whole: ADCHE, standby, and the routing between peripherals and pins. Manual chapter 15 and 2.4.
// Chosen where the manual is unclear:
// - PFR = 1 with no EPFR output gives the pin to the external bus or the DMAC, as 2.4 has it, or else leaves it a port.
// - Hi-Z in standby applies to every port pin. The appendix that lists exceptions is lost.
// - While PCLK is stopped, inputs other than INTn keep their level. They catch up at its next tick.
// Left out: input synchronisers. In serial programming mode it is the boot ROM that makes P75 digital, through ADCHE.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Board } from '../../runtime/pins/board.js';
import type { Pad, PeripheralOutput } from '../../runtime/pins/pad.js';
import { PinInput, type Sampler } from '../../runtime/pins/pin-input.js';
import { bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import type { PinFunction } from './pin-function.js';
import { Port, type PortDescription, type PortOverrides } from './port.js';
import { Selectors, type EpfrLayout } from './selectors.js';

const analogEnable = register(32, { ADE: bits(23, 0) }, { reset: 0xffffff });

export interface PortsDescription {
  readonly ports: readonly PortDescription[];
  /** In order of priority. */
  readonly functions: readonly PinFunction[];
  readonly epfrs: readonly EpfrLayout[];
}

/** Inputs are sampled with PCLK, and cut off during Hi-Z standby. `clockBack` rings at the first tick after either ends. */
class ClockedSampler implements Sampler {
  constructor(
    private readonly pclk: DividedClock,
    private readonly hiZ: Signal,
    private readonly clockBack: Alarm,
  ) {}

  get stopped(): boolean {
    return !this.pclk.running || this.hiZ.stored || this.clockBack.armed;
  }

  missed(): void {
    this.clockBack.setAfter(1);
  }
}

export class IoPorts {
  private readonly adche: Fields<typeof analogEnable>;
  private readonly selectors: Selectors;
  private readonly ports: Port[];
  private readonly inputs: [PinFunction, PinInput][] = [];
  private readonly outputs: [PinFunction, PeripheralOutput][] = [];
  private readonly farEnds: [PinFunction, PeripheralOutput][] = [];
  private readonly assigned = new Map<Pad, PeripheralOutput>();
  private readonly init: PinInput;
  private readonly hiZ: Signal;
  private readonly pullUpsOff: Signal;
  private readonly crystalRunning: Signal;

  /** Build it after the peripherals: its reset and restore ask them for their outputs. */
  constructor(
    private readonly block: Block,
    private readonly board: Board,
    pclk: DividedClock,
    { ports, functions, epfrs }: PortsDescription,
    wires: Record<'hiZ' | 'pullUpsOff' | 'subOscillatorOn', Signal>,
  ) {
    const reroute = (): void => this.reroute();
    this.adche = block.register('ADCHE', analogEnable, { afterWrite: reroute });
    this.selectors = new Selectors(block, epfrs, () => {
      this.reroute();
      this.checkCrystalPins();
    });
    this.ports = ports.map((port) => {
      const pads = Array.from({ length: 32 - Math.clz32(port.pins) }, (_, pin) => board.pad(`P${port.name}${pin}`));
      return new Port(block, port, pads, this.assigned);
    });
    this.hiZ = block.input(wires.hiZ);
    const sampler = new ClockedSampler(
      pclk,
      this.hiZ,
      block.alarm('clock-back', pclk, () => this.refreshInputs()),
    );
    for (const one of functions) this.add(one, one.asynchronous ? undefined : sampler);
    // Every board pulls INIT up.
    this.init = new PinInput(block.eagerOutput('INIT'), true);
    board.pad('INIT').pullUp = true;

    this.pullUpsOff = block.input(wires.pullUpsOff);
    for (const signal of [this.hiZ, this.pullUpsOff]) signal.watch(() => this.float());
    this.crystalRunning = block.input(wires.subOscillatorOn);
    const analogOutputs = ports.flatMap((port) => port.analogOutputs ?? []).map((name) => this.enableOf(name));
    for (const signal of [this.crystalRunning, ...analogOutputs]) signal.watch(reroute);
    this.crystalRunning.watch(() => this.checkCrystalPins());
    for (const port of this.ports) if (port.description.crystal) port.onSettingsChanged = () => this.checkCrystalPins();
    block.hooks = { reset: reroute, restored: () => this.reroute(true), saving: () => this.prepareSnapshot() };
  }

  private enableOf(name: string): Signal {
    return this.block.input(`${name}.enable`);
  }

  private add(one: PinFunction, sampler: Sampler | undefined): void {
    const { block } = this;
    const { signal, direction, idle } = one;
    const twoWay = direction === 'both';
    if (direction !== 'out')
      this.inputs.push([one, new PinInput(block.eagerOutput(twoWay ? `${signal}.in` : signal), idle, sampler)]);
    if (one.hasFarEnd) {
      this.farEnds.push([one, { signal: block.input(`${signal}.far`), enable: this.enableOf(`${signal}.far`) }]);
    }
    if (direction !== 'in') {
      this.outputs.push([one, { signal: block.input(signal), enable: twoWay ? this.enableOf(signal) : undefined }]);
    }
  }

  /** 2.4 and 15.4.3. */
  private checkCrystalPins(): void {
    const { block, selectors, ports } = this;
    if (!this.crystalRunning.stored) return;
    if (!selectors.crystalInputCut) block.report('guest-error', 'EPFR19: XAE must be 1 while the sub clock oscillates');
    if (ports.some((port) => port.drivesCrystalPins)) {
      block.report('guest-error', 'DDRK: PK0 and PK1 must be inputs while the sub clock oscillates');
    }
  }

  private prepareSnapshot(): void {
    this.refreshInputs();
    for (const pad of this.board.pads.values()) pad.net.endPolling();
  }

  private refreshInputs(): void {
    for (const [, input] of this.inputs) input.refresh();
    this.init.refresh();
  }

  /** Firmware may sleep thousands of times a second, so this touches only the pins that the chip drives or pulls. */
  private float(): void {
    for (const port of this.ports) {
      port.floated = this.hiZ.stored;
      port.pullUpsOff = this.pullUpsOff.stored;
      port.configure(port.inUse);
    }
    for (const port of this.ports) port.announce(port.inUse);
  }

  /** Works out afresh what each pad is connected to, and then tells those who listen. */
  private reroute(quiet = false): void {
    const { board, selectors, assigned } = this;
    assigned.clear();
    for (const [one, output] of this.outputs) {
      const pad = this.padNamed(selectors.pinOf(one));
      if (pad && !assigned.has(pad)) assigned.set(pad, output);
    }
    for (const port of this.ports) {
      port.overrides = this.overridesOf(port.description);
      port.floated = this.hiZ.stored;
      port.pullUpsOff = this.pullUpsOff.stored;
      port.configure();
    }
    for (const pad of board.pads.values()) {
      pad.inputs.length = 0;
      pad.outdated = false;
      pad.farEnd = undefined;
    }
    for (const [one, farEnd] of this.farEnds) {
      const pad = this.padNamed(selectors.inputPinOf(one));
      if (pad) pad.farEnd = farEnd;
    }
    this.init.connect(board.pad('INIT'));
    for (const [one, input] of this.inputs) {
      input.connect(this.padNamed(selectors.inputPinOf(one)));
    }
    for (const pad of board.pads.values()) pad.net.update(quiet);
    for (const [, input] of this.inputs) if (!input.connected) input.notice(null, quiet);
  }

  private padNamed(name: string | undefined): Pad | undefined {
    return name === undefined ? undefined : this.board.pad(name);
  }

  private overridesOf({ firstAnalogInput, analogOutputs = [], crystal = 0 }: PortDescription): PortOverrides {
    const analogIn = firstAnalogInput === undefined ? 0 : this.adche.ADE >> firstAnalogInput;
    const analogOut = analogOutputs.reduce((mask, name, pin) => mask | (Number(this.enableOf(name).stored) << pin), 0);
    return {
      outputCut: analogIn | analogOut | (this.crystalRunning.stored ? crystal : 0),
      inputCut: analogIn | analogOut | (this.selectors.crystalInputCut ? crystal : 0),
      pullUpCut: analogOut,
    };
  }
}
