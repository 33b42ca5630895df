// The translator's view of guest code: instructions decoded from the pages of a request, with their profile.
import { FUNCTION_START, GRANULE_SIZE, HOOKED, IO_SITE, SLOW_SITE, VOLATILE } from '../core-as/layout.js';
import { decode, type Instruction } from '../isa/decode.js';
import { registerUseOf } from '../isa/register-use.js';
import { CODE_PAGE_SIZE, type CodePage, type PipelineSettings, type TranslationRequest } from './protocol.js';

export interface SiteInstruction extends Instruction {
  /** The instruction's cycles, including the wait cycles for fetching it. */
  readonly cost: number;
  /**
   * `cost` plus the most that pipeline timing can add. Waits for slow data are left out, and checked where they arise.
   */
  readonly worstCost: number;
  /** Under pipeline timing, the wait cycles for fetching each word of the flash that holds the instruction. */
  readonly flashWaits: number;
  /** Whether it has been seen to reach memory that is not fast. */
  readonly slow: boolean;
  /** Whether it has been seen to reach something that is not memory. */
  readonly reachesIo: boolean;
  /** For an LDI whose constant the guest keeps patching: where in the core's memory to read it each time. */
  readonly patchedAt: number | undefined;
}

/** A slower instruction could exceed MAX_CYCLES_BETWEEN_CHECKS, and would gain little from translation anyway. */
const MAX_COST = 200;

/** The guest code and profile that came with a request. */
export class Code {
  private readonly pages: Map<number, CodePage>;
  private readonly decoded = new Map<number, SiteInstruction | undefined>();

  constructor(private readonly request: TranslationRequest) {
    this.pages = new Map(request.pages.map((page) => [page.address / CODE_PAGE_SIZE, page]));
  }

  /**
   * Undefined if the instruction is outside the copied pages, is hooked, keeps being rewritten or is too slow to fetch.
   */
  instructionAt(address: number): SiteInstruction | undefined {
    if (!this.decoded.has(address)) this.decoded.set(address, this.decode(address));
    return this.decoded.get(address);
  }

  /** Whether a block that starts at `address` is worth translating. */
  isWorthFollowing(address: number): boolean {
    return this.request.followCold || (this.pageOf(address)?.heat[indexOf(address)] ?? 0) > 0;
  }

  /** Whether a jump to `address` has to be logged, as far as can be told here. */
  mayStartFunction(address: number): boolean {
    return ((this.pageOf(address)?.marks[indexOf(address)] ?? FUNCTION_START) & FUNCTION_START) !== 0;
  }

  get isStrict(): boolean {
    return this.request.strict;
  }

  get logsFlow(): boolean {
    return this.request.logFlow;
  }

  get countsTransfers(): boolean {
    return this.request.countTransfers;
  }

  /** Absent under basic timing. */
  get pipeline(): PipelineSettings | undefined {
    return this.request.pipeline;
  }

  isInIoArea(address: number): boolean {
    return address >>> 0 < this.request.ioAreaSize;
  }

  targetsSeenAt(address: number): readonly number[] {
    return this.request.jumps.get(address) ?? [];
  }

  private pageOf(address: number): CodePage | undefined {
    const page = this.pages.get(Math.floor(address / CODE_PAGE_SIZE));
    return page && page.readable & granuleBit(address) ? page : undefined;
  }

  private decode(address: number): SiteInstruction | undefined {
    let waits = 0;
    let patchedAt: number | undefined;
    const instruction = decode(address, (at) => {
      const page = this.pageOf(at);
      let barred = (page?.marks[indexOf(at)] ?? 0) & (VOLATILE | HOOKED);
      if (page && barred === VOLATILE && at !== address) {
        patchedAt = page.offset + (address % CODE_PAGE_SIZE) + 2;
        barred = 0;
      }
      waits += page && !barred ? page.fetchWait : Infinity;
      return page ? page.halfwords[indexOf(at) ^ 1] : 0;
    });
    if (patchedAt !== undefined && (address ^ (address + instruction.size - 1)) >>> 0 >= GRANULE_SIZE) return undefined;
    const cost = instruction.cycles + waits;
    if (cost > MAX_COST || address + instruction.size >= 2 ** 32) return undefined;
    const { pipeline } = this.request;
    // Under pipeline timing a fetch from the external bus waits for that bus, which only the interpreter follows.
    if (pipeline && waits > 0) return undefined;
    const page = this.pageOf(address);
    const marks = page?.marks[indexOf(address)] ?? 0;
    const flashWaits = pipeline && page && page.flash & granuleBit(address) ? pipeline.flashWaits : 0;
    const wordsBegun = ((address + instruction.size + 2) >>> 2) - ((address + 2) >>> 2);
    // The cycle that a load may cost the next instruction is counted with the load.
    const interlock = pipeline && registerUseOf(instruction).late ? 1 : 0;
    return Object.assign(instruction, {
      cost,
      worstCost: cost + interlock + wordsBegun * flashWaits,
      flashWaits,
      patchedAt,
      slow: (marks & SLOW_SITE) !== 0,
      reachesIo: (marks & IO_SITE) !== 0,
    });
  }
}

function indexOf(address: number): number {
  return (address % CODE_PAGE_SIZE) >> 1;
}

function granuleBit(address: number): number {
  return 1 << ((address % CODE_PAGE_SIZE) / GRANULE_SIZE);
}
