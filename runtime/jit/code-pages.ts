// Copies of guest code: for the translator to read, and to tell later whether a translation still holds.
import { CALLED, GRANULE_SIZE, HEAT, IO_SITE, SITE_MARKS, SLOW_SITE } from '../../core-as/layout.js';
import { CODE_PAGE_SIZE, type CodePage, type TranslatedRegion } from '../../translator/protocol.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import type { GuestMemory } from '../memory/guest-memory.js';

const HALFWORDS = CODE_PAGE_SIZE / 2;

export function pageOf(address: number): number {
  return address - (address % CODE_PAGE_SIZE);
}

export function copyPage(core: Core, memory: GuestMemory, address: number): CodePage | undefined {
  const halfwords = new Uint16Array(HALFWORDS);
  let [readable, flash] = [0, 0];
  for (let at = 0; at < CODE_PAGE_SIZE; at += GRANULE_SIZE) {
    if (!memory.isReadable(address + at)) continue;
    readable |= 1 << (at / GRANULE_SIZE);
    if (memory.isFlash(address + at)) flash |= 1 << (at / GRANULE_SIZE);
    const from = memory.offsetOf(address + at) >>> 1;
    halfwords.set(core.halfwords.subarray(from, from + GRANULE_SIZE / 2), at / 2);
  }
  if (!readable) return undefined;
  const site = siteOf(address);
  return {
    address,
    halfwords,
    heat: core.halfwords.slice((HEAT >> 1) + site, (HEAT >> 1) + site + HALFWORDS),
    marks: core.bytes.slice(SITE_MARKS + site, SITE_MARKS + site + HALFWORDS),
    readable,
    flash,
    fetchWait: memory.fetchWait(address),
    offset: memory.offsetOf(address),
  };
}

/** The halfwords of the code that `region` was made from that have changed, moved or gone since. */
export function* changesTo(
  region: TranslatedRegion,
  pages: ReadonlyMap<number, CodePage>,
  memory: GuestMemory,
): Generator<number> {
  for (const [start, end] of region.ranges) {
    for (let at = start; at < end;) {
      const page = pages.get(pageOf(at));
      const inPlace = page?.fetchWait === memory.fetchWait(at) && page.offset === memory.offsetOf(page.address);
      for (const stop = Math.min(end, pageOf(at) + CODE_PAGE_SIZE); at < stop; at += 2) {
        const same =
          inPlace && memory.isReadable(at) && memory.read(at, 2) === page.halfwords[((at - page.address) >> 1) ^ 1];
        if (!same) yield at;
      }
    }
  }
}

export function isCurrent(
  region: TranslatedRegion,
  pages: ReadonlyMap<number, CodePage>,
  memory: GuestMemory,
): boolean {
  return changesTo(region, pages, memory).next().done === true;
}

/** The pages that the regions' code lies in. */
export function pagesUnder(
  regions: readonly TranslatedRegion[],
  pages: ReadonlyMap<number, CodePage>,
): Map<number, CodePage> {
  const used = new Set<number>();
  for (const [start, end] of regions.flatMap(({ ranges }) => ranges)) {
    for (let page = pageOf(start); page < end; page += CODE_PAGE_SIZE) used.add(page);
  }
  return new Map([...pages].filter(([address]) => used.has(address)));
}

/**
 * Copies an earlier run's profile of a page into the core. This run cannot gather its own while the code is translated.
 */
export function adoptProfile(core: Core, { address, heat, marks }: CodePage): void {
  const site = siteOf(address);
  for (let index = 0; index < HALFWORDS; index++) {
    if (heat[index]) core.halfwords[(HEAT >> 1) + site + index] ||= 1;
    core.bytes[SITE_MARKS + site + index] |= marks[index] & (CALLED | SLOW_SITE | IO_SITE);
  }
}
