import * as layout from '../../core-as/layout.js';
import { PREFETCHED_AT_TARGET } from '../../core-as/pipeline-layout.js';
import { Dedicated } from '../../isa/op.js';
import { checkCount } from '../state/shape.js';
import type { Core } from './core.js';

/** The CPU's registers, as unsigned numbers. All of them can be written. */
export interface Cpu {
  /** R0 to R15. R15 is the stack pointer that the S flag selects. A run, load or restore may detach a view you keep. */
  readonly r: Uint32Array;
  /** A change from a callback in the middle of an instruction takes effect once that instruction has ended. */
  pc: number;
  ps: number;
  tbr: number;
  rp: number;
  ssp: number;
  usp: number;
  mdh: number;
  mdl: number;
}

/** The stack pointer's index in `Cpu.r`. */
export const SP = 15;

const RESET_TBR = 0xffc00;
const RESET_PS = 15 << layout.ILM_SHIFT;
export const RESET_VECTOR = 0xffffc;

/** What a snapshot holds besides R0 to R15 and PS. */
const SAVED_FIELDS = {
  pc: layout.PC,
  tbr: layout.TBR,
  rp: layout.RP,
  mdh: layout.MDH,
  mdl: layout.MDL,
  otherStackPointer: layout.OTHER_SP,
  delayedBranch: layout.IN_SLOT,
  delayedTarget: layout.SLOT_TARGET,
  masksLag: layout.LAGGING,
  laggingMasks: layout.LAGGING_CONTROL,
  tracePending: layout.TRACE_PENDING,
  inDebugHandler: layout.IN_DEBUG,
  debugFrame: layout.DEBUG_FRAME,
};

const SAVED_ENTRIES = Object.entries(SAVED_FIELDS) as [keyof typeof SAVED_FIELDS, number][];

type SavedCpu = Record<keyof typeof SAVED_FIELDS | 'ps' | 'cycles' | 'instructions', number> & { r: number[] };

export class CpuState implements Cpu {
  readonly #core: Core;
  readonly #whenFreeToJump: (jump: () => void) => void;

  constructor(core: Core, whenFreeToJump: (jump: () => void) => void = (jump) => jump()) {
    this.#core = core;
    this.#whenFreeToJump = whenFreeToJump;
  }

  get r(): Uint32Array {
    return this.#core.words.subarray(layout.REGISTERS >> 2, (layout.REGISTERS >> 2) + 16);
  }

  get pc(): number {
    return this.#core.get(layout.PC);
  }

  /** Writing back the present value changes nothing, so that a debugger can restore every register in a delay slot. */
  set pc(address: number) {
    if ((address & ~1) >>> 0 !== this.pc) this.#whenFreeToJump(() => this.jump(address));
  }

  /** Also cancels a branch that is waiting for its delay slot, and discards what the pipeline has prefetched. */
  jump(address: number): void {
    this.#core.set(layout.LATE_REGISTER, 0);
    this.#core.set(layout.PREFETCHED, PREFETCHED_AT_TARGET);
    this.#core.set(layout.PC, address & ~1);
    this.#core.set(layout.IN_SLOT, 0);
    this.#core.set(layout.SLOT_TARGET, 0);
  }

  get ps(): number {
    return this.#core.exports.status();
  }

  /** Unlike an instruction's write, it masks interrupts at once. */
  set ps(value: number) {
    this.#core.exports.setStatus(value);
    this.#core.set(layout.LAGGING, 0);
    this.#core.set(layout.LAGGING_CONTROL, 0);
  }

  // Defined below.
  declare tbr: number;
  declare rp: number;
  declare ssp: number;
  declare usp: number;
  declare mdh: number;
  declare mdl: number;

  static {
    for (const name of ['TBR', 'RP', 'SSP', 'USP', 'MDH', 'MDL'] as const) {
      Object.defineProperty(this.prototype, name.toLowerCase(), {
        get(this: CpuState): number {
          return this.#core.get(this.#core.exports.dedicatedField(Dedicated[name]));
        },
        set(this: CpuState, value: number): void {
          this.#core.set(this.#core.exports.dedicatedField(Dedicated[name]), value);
        },
      });
    }
  }

  /** Manual 3.6. What it leaves undefined becomes zero. */
  reset(pc: number): void {
    this.#core.bytes.fill(0, layout.CPU, layout.CPU + layout.CPU_BYTES);
    this.ps = RESET_PS;
    this.tbr = RESET_TBR;
    this.jump(pc);
  }

  save(): SavedCpu {
    const { cycles, instructions } = this.#core;
    const fields = Object.fromEntries(SAVED_ENTRIES.map(([name, field]) => [name, this.#core.get(field)]));
    return { cycles, instructions, r: [...this.r], ps: this.ps, ...fields } as SavedCpu;
  }

  restore(saved: SavedCpu): void {
    // First, because it may swap the stack pointers.
    this.ps = saved.ps;
    this.r.set(saved.r);
    for (const [name, field] of SAVED_ENTRIES) this.#core.set(field, saved[name]);
    this.#core.cycles = checkCount(saved.cycles);
    this.#core.instructions = checkCount(saved.instructions);
  }
}
