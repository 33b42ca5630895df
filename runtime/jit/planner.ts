import { CALLED, DEPENDENT_REGIONS, HOOKED, IO_SITE, SITE_MARKS, SLOW_SITE, VOLATILE } from '../../core-as/layout.js';
import { CODE_PAGE_SIZE, type RegionRequest, type TranslatedRegion } from '../../translator/protocol.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import type { CodeCache, InstalledRegion } from './code-cache.js';
import { changesTo, pageOf } from './code-pages.js';
import { REACH } from './request.js';

export interface PlanningPolicy {
  /**
   * How many times a function is translated again as more of it gets hot. After that, new hot code goes in fragments.
   */
  readonly maxRevisions: number;
  /** The size of the aligned range of addresses whose hot code shares one fragment. */
  readonly fragmentSpan: number;
  /** Whether to add an entry to translated code at the first report, rather than wait to see if it is missed often. */
  readonly addEntriesAtOnce: boolean;
  /** Cycles that a translation must last to have been worth making. Code that changes sooner is translated less eagerly. */
  readonly worthwhileLife: number;
}

/**
 * What the planner remembers about one root across its translations. A root identifies a region: it is the address of a
 * guest function, or an odd number for a fragment.
 */
interface RootRecord {
  readonly seeds: Set<number>;
  readonly entries: Set<number>;
  revisions: number;
  /** The hot reports that have come since the present region was installed. */
  misses: number;
  /** Translations in a row whose code changed before they had paid off. */
  earlyInvalidations: number;
  /** Hot reports to let pass before translating it again. */
  penalty: number;
}

const MAX_REGIONS_PER_REQUEST = 192;
/** Further translations of a function that are allowed for the sake of its slow sites. */
const BAIL_REVISIONS = 6;
/** A region is translated again after one hot report for each this many bytes of its code: see `revisionCost`. */
const BYTES_PER_REPORT = 16;
/** A change to more halfwords than this is taken for newly loaded code, rather than a patch. */
const MAX_PATCH_HALFWORDS = 8;
/**
 * Translated code is often left at a random place, as at the end of a slice. A place in it gets a new entry only if two
 * hot reports for it come within this many cycles.
 */
const MAX_CYCLES_BETWEEN_REPORTS = 50e6;

/** Turns the interpreter's reports of hot blocks into requests for regions, a guest function to each. */
export class Planner {
  /** The roots that are waiting to be translated, each with the number of times that it has been asked for. */
  private readonly wanted = new Map<number, number>();
  private readonly records = new Map<number, RootRecord>();
  private readonly roots = new Map<number, number>();
  private readonly lastReports = new Map<number, number>();
  /** For each address at which translated code keeps bailing, its site marks at the last report. */
  private readonly bailSites = new Map<number, number>();
  private readonly patched = new Set<number>();
  /** The opcode that the translator refused at each address. */
  private readonly untranslatable = new Map<number, number>();

  constructor(
    private readonly core: Core,
    private readonly memory: GuestMemory,
    private readonly cache: CodeCache,
    private readonly policy: PlanningPolicy,
  ) {}

  get hasWork(): boolean {
    return this.wanted.size > 0;
  }

  noteHot(address: number): void {
    const { policy, cache } = this;
    if (!this.isTranslatable(address)) return;
    const isCovered = this.core.halfwords[(DEPENDENT_REGIONS >> 1) + siteOf(address)] > 0;
    if (isCovered && !policy.addEntriesAtOnce && !this.isReportedOften(address)) return;

    const start = this.functionOf(address);
    const whole = cache.regionAt(start);
    const isClosed = whole && (whole.isFull || this.recordOf(start).revisions > policy.maxRevisions);
    // An entry into the middle of a loop would slow every turn of it. A fragment instead repeats the code from there
    // to the next entry.
    const root = isClosed || (whole && covers(whole, address)) ? this.fragmentOf(address) : start;
    const record = this.recordOf(root);
    if (record.penalty > 0) return void record.penalty--;

    const current = cache.regionAt(root);
    const lacksOnlyAnEntry = [whole, current].some((region) => region && covers(region, address));
    (lacksOnlyAnEntry ? record.entries : record.seeds).add(address);
    if (!current || policy.addEntriesAtOnce || ++record.misses >= revisionCost(current)) this.want(root);
  }

  /** Translated code keeps bailing at `address`. This asks for a translation that handles slow memory or I/O there. */
  noteBail(address: number): void {
    const marks = (this.core.bytes[SITE_MARKS + siteOf(address)] |= SLOW_SITE) & (SLOW_SITE | IO_SITE);
    if (this.bailSites.get(address) === marks) return;
    this.bailSites.set(address, marks);
    for (const region of this.cache.regionsIn(pageOf(address))) {
      const known = region.batch.pages.get(pageOf(address))?.marks[(address % CODE_PAGE_SIZE) >> 1] ?? 0;
      const mayRevise = this.recordOf(region.root).revisions <= this.policy.maxRevisions + BAIL_REVISIONS;
      if (marks & ~known && covers(region, address) && mayRevise) this.want(region.root);
    }
  }

  noteInvalidated(region: InstalledRegion): void {
    const record = this.recordOf(region.root);
    record.revisions = 0;
    record.earlyInvalidations = this.isYoung(region) ? record.earlyInvalidations + 1 : 0;
    record.penalty = 4 ** Math.min(Math.max(record.earlyInvalidations - 1, 0), 8) - 1;
    if (this.isYoung(region)) this.notePatches([...changesTo(region, region.batch.pages, this.memory)]);
  }

  /**
   * Marks a halfword as VOLATILE once a patch to it has ended two short-lived translations, so that the next survives.
   */
  private notePatches(addresses: readonly number[]): void {
    for (const at of addresses.length <= MAX_PATCH_HALFWORDS ? addresses : []) {
      if (this.patched.has(at)) this.core.bytes[SITE_MARKS + siteOf(at)] |= VOLATILE;
      this.patched.add(at);
    }
  }

  /** Regions that the translator left out of its batch stay wanted. */
  noteTranslated({ root, refused }: TranslatedRegion): void {
    this.wanted.delete(root);
    this.recordOf(root).revisions++;
    this.recordOf(root).misses = 0;
    for (const address of refused) {
      if (this.memory.isReadable(address)) this.untranslatable.set(address, this.memory.read(address, 2));
    }
  }

  /** Remembers the entries of a region from an earlier run, so that any region that replaces it has them too. */
  noteInherited({ root, entries }: TranslatedRegion): void {
    for (const address of entries) this.recordOf(root).entries.add(address);
  }

  /** Lets code that was refused, perhaps for a hook that has since gone, be asked for again. */
  forgetRefusals(): void {
    this.untranslatable.clear();
  }

  forget(): void {
    for (const address of this.patched) this.core.bytes[SITE_MARKS + siteOf(address)] &= ~VOLATILE;
    for (const table of [
      this.wanted,
      this.records,
      this.roots,
      this.lastReports,
      this.bailSites,
      this.patched,
      this.untranslatable,
    ])
      table.clear();
  }

  /** The regions to request, starting with the one that has been asked for most often. */
  wantedRegions(): RegionRequest[] {
    const roots = [...this.wanted].sort((a, b) => b[1] - a[1]).slice(0, MAX_REGIONS_PER_REQUEST);
    return roots.map(([root]) => this.regionRequest(root));
  }

  private regionRequest(root: number): RegionRequest {
    const { seeds, entries } = this.recordOf(root);
    if (!isFragment(root)) {
      const start = this.isCalled(root) ? [root] : [];
      return { root, isFragment: false, entries: [...start, ...entries], seeds: [...seeds], stops: [] };
    }
    const others = [...this.cache.regionsIn(pageOf(root))].filter((region) => region.root !== root);
    return {
      root,
      isFragment: true,
      entries: [...entries],
      seeds: [...seeds],
      stops: others.flatMap((region) => region.entries),
    };
  }

  private want(root: number): void {
    this.wanted.set(root, (this.wanted.get(root) ?? 0) + 1);
  }

  private isTranslatable(address: number): boolean {
    const { core, memory } = this;
    if (!memory.isReadable(address) || core.bytes[SITE_MARKS + siteOf(address)] & (VOLATILE | HOOKED)) return false;
    return this.untranslatable.get(address) !== memory.read(address, 2);
  }

  private isReportedOften(address: number): boolean {
    const last = this.lastReports.get(address) ?? -Infinity;
    this.lastReports.set(address, this.core.cycles);
    return this.core.cycles - last < MAX_CYCLES_BETWEEN_REPORTS;
  }

  private isYoung({ since }: InstalledRegion): boolean {
    return Math.abs(this.core.cycles - since) < this.policy.worthwhileLife;
  }

  private isCalled(address: number): boolean {
    return (this.core.bytes[SITE_MARKS + siteOf(address)] & CALLED) !== 0;
  }

  /** The nearest call target at or before `address`. Code with none is grouped by page. */
  private functionOf(address: number): number {
    let root = this.roots.get(address);
    if (root === undefined) {
      const limit = Math.max(0, address - REACH);
      for (root = address; root >= limit && !this.isCalled(root);) root -= 2;
      this.roots.set(address, (root = root >= limit ? root : pageOf(address)));
    }
    return root;
  }

  /** The root of the fragment for an address. It is odd, so that it is never taken for a function's root. */
  private fragmentOf(address: number): number {
    return address - (address % this.policy.fragmentSpan) + 1;
  }

  private recordOf(root: number): RootRecord {
    const record = this.records.get(root) ?? newRecord();
    this.records.set(root, record);
    return record;
  }
}

function newRecord(): RootRecord {
  return { seeds: new Set(), entries: new Set(), revisions: 0, misses: 0, earlyInvalidations: 0, penalty: 0 };
}

function isFragment(root: number): boolean {
  return root % 2 === 1;
}

/**
 * The number of hot reports that justify replacing a region. New code runs slowly until the host has optimised it, and
 * that takes longer for a large region.
 */
function revisionCost({ ranges }: InstalledRegion): number {
  return ranges.reduce((bytes, [start, end]) => bytes + end - start, 0) / BYTES_PER_REPORT;
}

function covers({ ranges }: InstalledRegion, address: number): boolean {
  return ranges.some(([start, end]) => start <= address && address < end);
}
