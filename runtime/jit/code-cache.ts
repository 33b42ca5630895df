import { DEPENDENT_REGIONS, ENTRIES, GRANULE_SIZE } from '../../core-as/layout.js';
import {
  CODE_PAGE_SIZE,
  type CodePage,
  type CompiledTranslation,
  type TranslatedRegion,
  type Translation,
} from '../../translator/protocol.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import { isCurrent, pageOf } from './code-pages.js';

export interface InstalledRegion extends TranslatedRegion {
  /** The index of the region's function in the core's WebAssembly table. */
  readonly tableIndex: number;
  /** The cycle at which it was installed. */
  readonly since: number;
  readonly batch: Batch;
}

/** One module, and the pages that it was made from. */
export interface Batch extends CompiledTranslation {
  readonly pages: ReadonlyMap<number, CodePage>;
}

export interface CacheLimits {
  readonly regions: number;
  /** The total size of the WebAssembly modules. The host's machine code for them is several times as large. */
  readonly bytes: number;
}

/**
 * The translations that the core can enter. A full cache is emptied, and code that is still hot is translated again.
 */
export class CodeCache {
  /** Called when a region is dropped because its code changed. */
  onInvalidated: (region: InstalledRegion) => void = () => {};
  private readonly byRoot = new Map<number, InstalledRegion>();
  private readonly byPage = new Map<number, Set<InstalledRegion>>();
  /** For each granule, how many ranges of translated code lie in it. */
  private readonly granuleUse = new Map<number, number>();
  private nextTableIndex = 1;
  private bytes = 0;

  constructor(
    private readonly core: Core,
    private readonly memory: GuestMemory,
    private readonly limits: CacheLimits,
  ) {}

  /** The batches that still have a region installed, oldest first. */
  get batches(): Batch[] {
    return [
      ...new Set([...this.byRoot.values()].sort((a, b) => a.tableIndex - b.tableIndex).map(({ batch }) => batch)),
    ];
  }

  regionAt(root: number): InstalledRegion | undefined {
    return this.byRoot.get(root);
  }

  regionsIn(page: number): Iterable<InstalledRegion> {
    return this.byPage.get(page) ?? [];
  }

  hasRoomFor({ regions, wasm }: Translation): boolean {
    return (
      this.nextTableIndex - 1 + regions.length <= this.limits.regions && this.bytes + wasm.length <= this.limits.bytes
    );
  }

  /**
   * Installs each region in place of any with the same root, unless its code has changed since its pages were copied.
   */
  install(batch: Batch): void {
    const { module, wasm, regions, pages } = batch;
    const { core } = this;
    const firstTableIndex = this.nextTableIndex;
    const { exports } = new WebAssembly.Instance(module, {
      core: { ...core.exports, memory: core.memory },
      link: { firstEntry: firstTableIndex << 16 },
    });
    this.nextTableIndex += regions.length;
    this.bytes += wasm.length;
    if (core.table.length < this.nextTableIndex) core.table.grow(this.nextTableIndex);

    for (const [index, translated] of regions.entries()) {
      if (translated.entries.length === 0) continue;
      const region = { ...translated, tableIndex: firstTableIndex + index, since: core.cycles, batch };
      if (!isCurrent(region, pages, this.memory)) {
        this.onInvalidated(region);
        continue;
      }
      const replaced = this.byRoot.get(region.root);
      if (replaced) this.remove(replaced);
      core.table.set(region.tableIndex, exports[index]);
      this.add(region);
    }
  }

  /** Call it when the guest code in a range has changed. */
  invalidate(start: number, size: number): void {
    for (const region of this.drop(start, size)) this.onInvalidated(region);
  }

  /** Removes the regions that depend on any of the range, and returns them. */
  drop(start: number, size: number): InstalledRegion[] {
    const dropped = [];
    const end = start + size;
    const pages =
      pageOf(start) === pageOf(end - 1)
        ? [pageOf(start)]
        : [...this.byPage.keys()].filter((page) => page < end && page + CODE_PAGE_SIZE > start);
    for (const page of pages) {
      for (const region of this.regionsIn(page)) {
        if (!region.ranges.some(([from, to]) => from < end && to > start)) continue;
        this.remove(region);
        dropped.push(region);
      }
    }
    return dropped;
  }

  /** Removes the regions whose code has changed. Call it after changing memory in a way that bypasses `invalidate`. */
  dropChangedCode(): void {
    for (const region of this.byRoot.values())
      if (!isCurrent(region, region.batch.pages, this.memory)) this.remove(region);
  }

  clear(): void {
    for (const region of this.byRoot.values()) this.remove(region);
    this.nextTableIndex = 1;
    this.bytes = 0;
  }

  private add(region: InstalledRegion): void {
    this.byRoot.set(region.root, region);
    this.cover(region, 1);
    for (const [selector, address] of region.entries.entries()) {
      const at = ENTRIES + 8 * siteOf(address);
      this.core.set(at, address);
      this.core.set(at + 4, (region.tableIndex << 16) | selector);
    }
  }

  private remove(region: InstalledRegion): void {
    this.byRoot.delete(region.root);
    this.cover(region, -1);
    this.core.table.set(region.tableIndex, null);
    for (const address of region.entries) {
      const at = ENTRIES + 8 * siteOf(address);
      if (this.core.get(at + 4) >>> 16 === region.tableIndex) this.core.set(at + 4, 0);
    }
  }

  /**
   * Marks or unmarks the region's guest code as translated. The marks are what make a store there call `invalidate`.
   */
  private cover(region: InstalledRegion, change: 1 | -1): void {
    const { halfwords } = this.core;
    for (const [start, end] of region.ranges) {
      for (let at = start; at < end; at += 2) halfwords[(DEPENDENT_REGIONS >> 1) + siteOf(at)] += change;
      for (let granule = start - (start % GRANULE_SIZE); granule < end; granule += GRANULE_SIZE) {
        const use = (this.granuleUse.get(granule) ?? 0) + change;
        if (use > 0) this.granuleUse.set(granule, use);
        else this.granuleUse.delete(granule);
        this.memory.setHoldsCode(granule, use > 0);

        const regions = this.byPage.get(pageOf(granule)) ?? new Set();
        if (change > 0) this.byPage.set(pageOf(granule), regions.add(region));
        else if (regions.delete(region) && regions.size === 0) this.byPage.delete(pageOf(granule));
      }
    }
  }
}
