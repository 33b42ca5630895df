// The reload timers, the compare timer, the base timers and the up/down counters.
import { BaseTimerChannel } from '../../peripherals/base-timer/channel.js';
import { CHANNELS, IoSelect } from '../../peripherals/base-timer/io-select.js';
import { CompareTimer } from '../../peripherals/compare-timer/compare-timer.js';
import { ReloadTimer } from '../../peripherals/reload-timer.js';
import { UpDownCounter } from '../../peripherals/up-down-counter.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';

type Parts = Pick<System, 'block'>;

export function wireTimers(system: Parts, pclk: DividedClock): void {
  let below: ReloadTimer | undefined;
  for (const channel of [0, 1, 2])
    below = new ReloadTimer(system.block(`reload${channel}`), channel, pclk, below?.output);

  new CompareTimer(system.block('compare-timer'), pclk);

  const ioSelect = new IoSelect(system.block('base-timer-select'), pclk);
  for (const channel of CHANNELS.filter((channel) => channel % 2 === 0)) {
    const even = new BaseTimerChannel(system.block(`base${channel}`), channel, pclk, ioSelect);
    const odd = new BaseTimerChannel(system.block(`base${channel + 1}`), channel + 1, pclk, ioSelect, even);
    ioSelect.channels.push(even, odd);
  }

  for (const channel of [0, 1, 2, 3]) new UpDownCounter(system.block(`updown${channel}`), channel, pclk);
}
