import type { Cell, IoSpace } from './io-space.js';

/**
 * The two halves of a 16-bit register that the map lists as bytes, by the name that the manual gives the whole: RCRH0 and
 * RCRL0 for RCR0, or EP1DTH and EP1DTL for EP1DT.
 */
export function halvesOf(io: IoSpace, name: string): [high: Cell, low: Cell] | undefined {
  const [, stem, channel] = /^(.*?)(\d*)$/.exec(name) ?? [];
  for (const [before, after] of [
    [stem, channel],
    [name, ''],
  ]) {
    const [high, low] = ['H', 'L'].map((half) => io.cellNamed(before + half + after));
    if (high?.place.size === 1 && high.place.address % 2 === 0 && low?.place.address === high.place.address + 1) {
      return [high, low];
    }
  }
  return undefined;
}
