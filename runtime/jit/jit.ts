import {
  DISTURBED,
  HOT_THRESHOLD,
  MAX_SLICE,
  OBSERVE,
  OBSERVE_COUNTS,
  OBSERVE_FLOW,
  PIPELINE,
} from '../../core-as/layout.js';
import { TRANSLATED_FLASH_WAITS } from '../../core-as/pipeline-layout.js';
import type { CodePage, CompiledTranslation } from '../../translator/protocol.js';
import type { CpuPort } from '../cpu/cpu-port.js';
import type { Diagnostics } from '../run/diagnostics.js';
import { CodeCache, type Batch, type CacheLimits } from './code-cache.js';
import { adoptProfile, pageOf, pagesUnder } from './code-pages.js';
import { JumpTargets, type Jump } from './jump-targets.js';
import { Planner, type PlanningPolicy } from './planner.js';
import { requestFor, type CodeSource } from './request.js';
import type { Translator } from './translator.js';
import { WarmUp, type WarmUpPolicy } from './warm-up.js';

export interface JitPolicy extends PlanningPolicy, WarmUpPolicy {
  /** Whether to translate blocks that have never run. */
  readonly followCold: boolean;
  /** Whether to check each translation. */
  readonly validate: boolean;
  /** Runs of a block that make it hot. At 1, it is translated there and then. */
  readonly threshold: number;
  /** The cycles between checks for finished translations and for new work to submit. */
  readonly pollInterval: number;
  /**
   * Translations hold for one setting of the flash's waits. They are set aside while there is another, as after each
   * reset, and are dropped only when that has lasted for this many instructions.
   */
  readonly patienceWithFlashWaits: number;
  readonly cache: CacheLimits;
}

const CACHE_LIMITS = { regions: 16384, bytes: 24 << 20 };

export const JIT_POLICY: JitPolicy = {
  threshold: 1000,
  warmUpReports: 250,
  sampleOneIn: 4,
  pollInterval: 200_000,
  followCold: false,
  validate: false,
  maxRevisions: 6,
  fragmentSpan: 512,
  addEntriesAtOnce: false,
  worthwhileLife: 5e6,
  patienceWithFlashWaits: 2e6,
  cache: CACHE_LIMITS,
};

export const EAGER_POLICY: JitPolicy = {
  threshold: 1,
  warmUpReports: 0,
  sampleOneIn: 1,
  pollInterval: Infinity,
  followCold: true,
  validate: true,
  maxRevisions: 0,
  fragmentSpan: 2,
  addEntriesAtOnce: true,
  worthwhileLife: 1e5,
  patienceWithFlashWaits: 0,
  cache: CACHE_LIMITS,
};

/** What one run can pass on to a later one of the same build. It survives a structured clone. */
export interface TranslationArchive {
  readonly batches: readonly Omit<Batch, 'module'>[];
  readonly jumps: readonly Jump[];
  readonly flashWaits: number;
}

interface Job {
  readonly result: () => CompiledTranslation | undefined;
  readonly pages: ReadonlyMap<number, CodePage>;
}

interface JitParts extends CodeSource {
  readonly port: Pick<CpuPort, 'registerReads' | 'registerWrites'>;
  readonly diagnostics: Pick<Diagnostics, 'report'>;
}

/** Gets hot code translated and installed. Nothing that it does, or when, can be seen by the guest. */
export class Jit {
  /** If it is set, it is given a listing of each batch of regions as that arrives. */
  onListing: ((text: string) => void) | undefined = undefined;
  private readonly cache: CodeCache;
  private readonly planner: Planner;
  private readonly jumps = new JumpTargets();
  private job: Job | undefined;
  /** It becomes undefined when the first translation is installed. */
  private warmUp: WarmUp | undefined;
  private hasStarted = false;
  private lastPoll = 0;
  private failed = false;
  private hasTranslated = false;
  /** The count of instructions when the flash's waits last changed. */
  private flashWaitsChangedAt = 0;

  constructor(
    private readonly parts: JitParts,
    private readonly translator: Translator,
    private readonly policy: JitPolicy,
  ) {
    const { core, memory } = parts;
    this.cache = new CodeCache(core, memory, policy.cache);
    this.planner = new Planner(core, memory, this.cache, policy);
    this.cache.onInvalidated = (region) => this.planner.noteInvalidated(region);
    memory.onCodeChange = (start, size) => this.cache.invalidate(start, size);
    this.warmUp = new WarmUp(policy);
    this.setCounting(true);
    if (parts.pipeline) parts.pipeline.onFlashWaitsChange = () => this.noteFlashWaits();
    this.followFlashWaits();
  }

  noteHot(address: number, bailed: boolean): void {
    this.warmUp?.noteReport();
    if (bailed) this.planner.noteBail(address);
    else this.planner.noteHot(address);
    if (this.policy.threshold === 1) this.advance();
  }

  noteJump(site: number, target: number): void {
    this.jumps.add(site, target);
  }

  /** Call often, between instructions. */
  poll(): void {
    const { cycles } = this.parts.core;
    if (Math.abs(cycles - this.lastPoll) >= this.policy.pollInterval) this.pollAt(cycles);
  }

  private pollAt(cycles: number): void {
    const { warmUp } = this;
    if (warmUp) {
      // A gap longer than a slice was spent asleep or made by a restore, so it does not count as running time.
      warmUp.sample(Math.min(Math.abs(cycles - this.lastPoll), MAX_SLICE));
      this.setCounting(warmUp.isCounting);
    }
    this.lastPoll = cycles;
    this.followFlashWaits();
    this.advance();
  }

  private noteFlashWaits(): void {
    this.flashWaitsChangedAt = this.parts.core.instructions;
    this.parts.core.set(DISTURBED, 1);
    this.followFlashWaits();
  }

  private followFlashWaits(): void {
    const { core, pipeline } = this.parts;
    if (!pipeline || pipeline.flashWaits === core.get(PIPELINE + TRANSLATED_FLASH_WAITS)) return;
    const hasLasted = Math.abs(core.instructions - this.flashWaitsChangedAt) >= this.policy.patienceWithFlashWaits;
    if (!hasLasted && (this.job || this.cache.batches.length > 0)) return;
    this.flush();
    core.set(PIPELINE + TRANSLATED_FLASH_WAITS, pipeline.flashWaits);
  }

  /**
   * Call it when a hook is added or removed at `address`. A region must end before a hooked instruction, and before a
   * write to PS that directly precedes one, so the regions that hold either instruction are dropped.
   */
  hookChanged(address: number): void {
    this.cache.drop(address - 2, 4);
    this.planner.forgetRefusals();
    if (this.job?.pages.has(pageOf(address))) this.job = undefined;
  }

  /**
   * Returns undefined if this run has translated nothing new, or if its translations keep a flow log or coverage
   * counts.
   */
  archive(): TranslationArchive | undefined {
    if (!this.hasTranslated || this.parts.core.get(OBSERVE) & (OBSERVE_FLOW | OBSERVE_COUNTS)) return undefined;
    return {
      batches: this.cache.batches.map(({ wasm, regions, pages }) => ({ wasm, regions, pages })),
      jumps: this.jumps.all,
      flashWaits: this.parts.core.get(PIPELINE + TRANSLATED_FLASH_WAITS),
    };
  }

  /** Installs those regions of an archive whose code is in memory now. Call it before any hook is set. */
  inherit({ batches, jumps, flashWaits }: TranslationArchive): void {
    this.parts.core.set(PIPELINE + TRANSLATED_FLASH_WAITS, flashWaits);
    for (const [site, targets] of jumps) for (const target of targets) this.jumps.add(site, target);
    for (const batch of batches) {
      if (!this.cache.hasRoomFor(batch)) return;
      this.install({ ...batch, module: new WebAssembly.Module(batch.wasm) });
      for (const page of batch.pages.values()) adoptProfile(this.parts.core, page);
      for (const region of batch.regions) this.planner.noteInherited(region);
    }
  }

  dropChangedCode(): void {
    this.cache.dropChangedCode();
  }

  /** Drops every translation and all that the planner has learnt. */
  flush(): void {
    this.cache.clear();
    this.planner.forget();
    this.job = undefined;
  }

  /** Turning the counting of basic blocks off also keeps the core from entering translated code. */
  private setCounting(isCounting: boolean): void {
    this.parts.core.set(HOT_THRESHOLD, isCounting ? this.policy.threshold : 0);
  }

  private install(batch: Batch): void {
    this.warmUp = undefined;
    this.setCounting(true);
    this.cache.install(batch);
  }

  private advance(): void {
    const { registerReads, registerWrites } = this.parts.port;
    this.hasStarted ||= this.warmUp?.isOver(registerReads + registerWrites) ?? true;
    if (this.failed || !this.hasStarted) return;
    try {
      if (this.job) this.collect(this.job);
      if (!this.job && this.planner.hasWork && this.translator.isReady()) this.collect(this.submit());
    } catch (error) {
      this.failed = true;
      this.flush();
      this.warmUp = undefined;
      this.setCounting(false);
      const reason = error instanceof Error ? error.message : String(error);
      this.parts.diagnostics.report(
        'warning',
        `the translator failed (${reason}); going on in the interpreter, which is slower`,
      );
    }
  }

  private submit(): Job {
    const { followCold, validate } = this.policy;
    const options = { followCold, validate, list: this.onListing !== undefined };
    const request = requestFor(this.parts, this.planner.wantedRegions(), this.jumps, options);
    const pages = new Map(request.pages.map((page) => [page.address, page]));
    return (this.job = { result: this.translator.submit(request), pages });
  }

  private collect({ result, pages }: Job): void {
    const translation = result();
    if (!translation) return;
    this.job = undefined;
    this.hasTranslated = true;
    if (!this.cache.hasRoomFor(translation)) this.flush();
    const { listing, ...compiled } = translation;
    if (listing) this.onListing?.(listing);
    this.install({ ...compiled, pages: pagesUnder(translation.regions, pages) });
    for (const region of translation.regions) this.planner.noteTranslated(region);
  }
}
