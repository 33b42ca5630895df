import { OBSERVE, OBSERVE_COUNTS, OBSERVE_FLOW, OBSERVE_STALLS, PIPELINE, STRICT } from '../../core-as/layout.js';
import { TRANSLATED_FLASH_WAITS } from '../../core-as/pipeline-layout.js';
import { CODE_PAGE_SIZE, type RegionRequest, type TranslationRequest } from '../../translator/protocol.js';
import { ioAreaSizeOf, type ChipDescription } from '../chip.js';
import type { Core } from '../cpu/core.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import type { Pipeline } from '../timing/pipeline.js';
import { copyPage, pageOf } from './code-pages.js';
import type { JumpTargets } from './jump-targets.js';

/** How far around a hot block the translator can see. */
export const REACH = 4 * CODE_PAGE_SIZE;

/** The machine whose code is translated. */
export interface CodeSource {
  readonly core: Core;
  readonly memory: GuestMemory;
  readonly chip: ChipDescription;
  readonly pipeline: Pipeline | undefined;
}

/** Packs the regions with the code around them, and the code that it is known to jump to. */
export function requestFor(
  { core, memory, chip, pipeline }: CodeSource,
  regions: readonly RegionRequest[],
  seen: JumpTargets,
  options: Pick<TranslationRequest, 'followCold' | 'validate' | 'list'>,
): TranslationRequest {
  const addresses = new Set<number>();
  for (const page of new Set(regions.flatMap(({ seeds, entries }) => [...seeds, ...entries].map(pageOf)))) {
    const last = Math.min(page + REACH, 2 ** 32 - CODE_PAGE_SIZE);
    for (let at = Math.max(0, page - REACH); at <= last; at += CODE_PAGE_SIZE) addresses.add(at);
  }
  const jumps = new Map(seen.inPages(addresses));
  for (const targets of jumps.values()) for (const target of targets) addresses.add(pageOf(target));
  const pages = [...addresses].flatMap((address) => copyPage(core, memory, address) ?? []);
  return {
    regions,
    pages,
    jumps,
    ioAreaSize: ioAreaSizeOf(chip),
    logFlow: (core.get(OBSERVE) & OBSERVE_FLOW) !== 0,
    countTransfers: (core.get(OBSERVE) & OBSERVE_COUNTS) !== 0,
    strict: core.get(STRICT) !== 0,
    pipeline: pipeline && {
      hasWaits: pipeline.hasWaits,
      flashWaits: core.get(PIPELINE + TRANSLATED_FLASH_WAITS),
      countStalls: (core.get(OBSERVE) & OBSERVE_STALLS) !== 0,
    },
    ...options,
  };
}
