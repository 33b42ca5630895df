// Wires the clocks, the low-power modes and the sources of reset to each other.
import { CrystalTimer } from '../../peripherals/clocks/crystal-timer.js';
import { ClockDividers, type InternalClocks } from '../../peripherals/clocks/dividers.js';
import { ClockGenerator } from '../../peripherals/clocks/generator.js';
import { WatchCounter } from '../../peripherals/clocks/watch-counter.js';
import type { InterruptController } from '../../peripherals/interrupt-controller.js';
import { LowPower, type StandbyMode, type WakeSource } from '../../peripherals/power/low-power.js';
import { ResetController } from '../../peripherals/power/reset-controller.js';
import { Watchdog } from '../../peripherals/power/watchdog.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { System } from '../../runtime/system.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block' | 'chip' | 'core' | 'cpu' | 'runner' | 'reset'>;

/** In hertz. */
export interface Crystals {
  readonly main: number;
  readonly sub: number;
}

export interface Clocks {
  readonly resets: ResetController;
  readonly mclk: Clock;
  readonly sbclk: Clock;
  /** What feeds the USB clock. It is undefined unless the signal `pll-ready` is high, and steady while it is. */
  readonly pllOscillatorHertz: number | undefined;
}

const EXTERNAL_INTERRUPTS = 32;
const DISABLED_LEVEL = 31;
const EVERY_STANDBY: readonly StandbyMode[] = ['main-timer', 'watch', 'stop'];

/** Manual 8.4.4 to 8.4.6. */
function wakeSources(system: Parts, block: Block, wires: ChipWires, interrupts: InterruptController): WakeSource[] {
  function source(request: string, modes: readonly StandbyMode[], signal = block.interruptInput(request)): WakeSource {
    let vector: number | undefined;
    function isEnabled(): boolean {
      vector ??= system.chip.vectors.find(({ requests }) => requests.includes(request))?.vector;
      return vector !== undefined && interrupts.levelOf(vector) !== DISABLED_LEVEL;
    }
    return { signal, modes, isEnabled };
  }
  return [
    source('main-timer', ['main-timer']),
    source('sub-timer', ['main-timer', 'watch']),
    source('watch-counter', ['main-timer', 'watch']),
    source('usb.function', EVERY_STANDBY, block.input(wires.usb.wake)),
    ...Array.from({ length: EXTERNAL_INTERRUPTS }, (_, channel) => source(`external${channel}`, EVERY_STANDBY)),
  ];
}

/** Call it before adding the blocks that use the clocks, so that a reset reaches these first. */
export function wireClocks(
  system: Parts,
  wires: ChipWires,
  internal: InternalClocks,
  interrupts: InterruptController,
  crystals: Crystals,
  dmaBusyUntil: () => number,
): Clocks {
  const { pclk } = internal;
  const main = new CrystalTimer(system.block('main-timer'), 'main', crystals.main);
  const sub = new CrystalTimer(system.block('sub-timer'), 'sub', crystals.sub);
  const generator = new ClockGenerator(system.block('clock-generator'), main, sub, wires);
  new ClockDividers(system.block('clock-dividers'), generator, internal, wires.power);
  new WatchCounter(system.block('watch-counter'), sub);
  const resets = new ResetController(system.block('reset'), system, generator, pclk, dmaBusyUntil);
  const watchdog = new Watchdog(system.block('watchdog'), pclk, wires.power.cpuSleeping, (reason) =>
    resets.request(reason),
  );
  const lowPowerBlock = system.block('low-power');
  const lowPower = new LowPower(lowPowerBlock, {
    runner: system.runner,
    outputs: wires.power,
    pclk,
    generator,
    interruptPending: interrupts.pending,
    wakeSources: wakeSources(system, lowPowerBlock, wires, interrupts),
    allowStandby: () => watchdog.allowStandby(),
  });
  interrupts.isFollowedBy.push(() => lowPower.isRequested);
  return {
    resets,
    mclk: main.clock,
    sbclk: sub.clock,
    get pllOscillatorHertz(): number | undefined {
      return generator.pll.oscillatorHertz;
    },
  };
}
