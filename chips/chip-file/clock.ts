import type { Entry } from './entry.js';
import { unlessBare, type Section } from './section.js';

/** Guest time is kept in nanoseconds for the host, so a cycle must last at least one. */
const FASTEST_HERTZ = 1e9;
const LARGEST_DIVISOR = 256;
const HERTZ_EXPONENTS = { hz: 0, khz: 3, mhz: 6, ghz: 9 };

function hertzIn(entry: Entry): number {
  const wanted = 'a whole number of hertz up to 1GHz, such as "32MHz" or 32000000';
  return entry.quantity(wanted, HERTZ_EXPONENTS, FASTEST_HERTZ) ?? entry.integer(wanted, 1, FASTEST_HERTZ);
}

export const CLOCK: Section = {
  keys: ['clock'],
  since: 2,
  refuses: unlessBare,
  read(root, chip) {
    const clock = root.at('clock');
    clock.allowOnly(['cpu', 'peripheralDivisor', 'comment']);
    const hertz = clock.at('cpu').given ? hertzIn(clock.at('cpu')) : chip.hertz;
    const peripheralDivisor = clock.at('peripheralDivisor').between('a divisor', 1, LARGEST_DIVISOR, 1);
    const isUsual = hertz === chip.hertz && peripheralDivisor === 1;
    return { hertz, peripheralDivisor, changes: isUsual ? undefined : { clock: `${hertz} Hz / ${peripheralDivisor}` } };
  },
};
