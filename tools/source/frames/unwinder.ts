// Works out the registers of each function in progress.
//
// The shadow stack says which calls are in progress, since it survives a smashed stack and sees through handlers. Where
// it ends, as it does after a restore, the guest's own stack takes over.
import { PS_S } from '../../../core-as/layout.js';
import { Register, type FrameLayout, type Scope } from '../../../runtime/source/model.js';
import type { OpenFrame } from '../../calls/shadow-stack.js';
import { callBefore } from '../instructions.js';
import { sourcePc } from '../stolen-starts.js';
import type { Target } from '../target.js';
import type { FrameState } from './frame-state.js';
import { FunctionAnalysis } from './function-analysis.js';

/** Where a frame's value of a register is now. One that was only worked out cannot be written. */
export interface RegisterHome {
  read(): number;
  readonly write?: (value: number) => void;
  /** If it is saved on the stack. */
  readonly address?: number;
}

type Registers = (RegisterHome | undefined)[];

/** A call of a function that is not inlined, or a run of a handler. */
export interface Activation {
  /** The address at which it will resume. */
  readonly pc: number;
  /** Whether it waits for a call to return. Otherwise it is running, or was interrupted. */
  readonly isCalling: boolean;
  /** The instruction that it is at: the call if it is calling, and otherwise the PC as the source sees it. */
  readonly address: number;
  /** The value that SP had when it began. */
  readonly cfa: number | undefined;
  /** By GCC's numbers. Those that a callee was free to overwrite are missing. */
  readonly registers: Readonly<Registers>;
  /** Its frame in the shadow stack. */
  readonly shadow: OpenFrame | undefined;
  /** What `FunctionAnalysis` has found, if it could follow the code as far as `pc`. */
  readonly analysis: { readonly state: FrameState; readonly deepestSp: number } | undefined;
}

const DEDICATED = { rp: Register.rp, mdh: Register.mdh, mdl: Register.mdl } as const;
/** PS and the return address. */
const EIT_FRAME_BYTES = 8;
/** The guest's own stack may have a loop in it. */
const MAX_UNSHADOWED_FRAMES = 10_000;

function computed(value: number): RegisterHome {
  return { read: () => value >>> 0 };
}

export class Unwinder {
  /** Only compiled functions are kept, since other code may be rewritten. */
  private readonly analyses = new WeakMap<Scope, FunctionAnalysis>();

  constructor(private readonly target: Target) {}

  /** Innermost first. Each is worked out when it is asked for, so the machine must not run meanwhile. */
  *activations(): Generator<Activation> {
    const { cpu, memory } = this.target.system;
    let next: Pick<Activation, 'pc' | 'isCalling' | 'shadow'> = {
      pc: cpu.pc,
      isCalling: false,
      shadow: this.target.calls().top,
    };
    let registers = this.liveRegisters();
    for (let [isInnermost, unshadowed] = [true, 0]; unshadowed < MAX_UNSHADOWED_FRAMES; isInnermost = false) {
      const { pc, isCalling, shadow } = next;
      const address = isCalling ? (callBefore(memory, pc) ?? pc - 2) : isInnermost ? sourcePc(this.target.system) : pc;
      const { layout, analysis } = this.describe(pc, address, isCalling, shadow);
      const base = layout?.cfa && registers[layout.cfa.register];
      const unwound = base && (base.read() + (layout.cfa?.offset ?? 0)) >>> 0;
      const cfa = isInnermost ? (unwound ?? shadow?.sp) : (shadow?.sp ?? unwound);
      // A saved frame pointer may have been overwritten or be out of reach, but the CFA tells what it was.
      if (!isInnermost && layout?.cfa && cfa !== undefined && cfa !== unwound)
        registers[layout.cfa.register] = computed(cfa - layout.cfa.offset);
      yield { pc, isCalling, address, cfa, registers, shadow, analysis };

      const isTrusted = layout && cfa !== undefined && cfa === (shadow?.sp ?? cfa);
      registers = isTrusted ? this.callerRegisters(registers, layout, cfa) : [];
      if (shadow) {
        next = { pc: shadow.returnAddress, isCalling: shadow.vector < 0, shadow: shadow.caller };
        registers[Register.sp] = next.isCalling ? computed(shadow.sp) : this.interruptedSp(shadow);
      } else {
        const returnAddress = registers[Register.rp]?.read();
        if (cfa === undefined || returnAddress === undefined || callBefore(memory, returnAddress) === undefined) return;
        next = { pc: returnAddress, isCalling: true, shadow: undefined };
        registers[Register.sp] = computed(cfa);
        unshadowed++;
      }
      if (next.isCalling) registers[Register.rp] = undefined;
    }
  }

  private liveRegisters(): Registers {
    const { cpu } = this.target.system;
    const registers: Registers = Array.from({ length: 16 }, (_, index) => ({
      read: () => cpu.r[index],
      write: (value: number) => void (cpu.r[index] = value),
    }));
    for (const name of ['rp', 'mdh', 'mdl'] as const)
      registers[DEDICATED[name]] = { read: () => cpu[name], write: (value) => void (cpu[name] = value) };
    return registers;
  }

  /** At a call, GCC's call frame information is right and is preferred. Anywhere else the code has to be analysed. */
  private describe(
    pc: number,
    address: number,
    isCalling: boolean,
    shadow: OpenFrame | undefined,
  ): { layout?: FrameLayout; analysis?: Activation['analysis'] } {
    const declared = isCalling ? this.target.system.symbols.sources.frameLayoutAt(address) : undefined;
    if (declared) return { layout: declared };
    const analysis = this.analysisOf(address, shadow);
    // After a call that never returns there may be no code, or other code.
    const state = analysis?.stateAt(pc) ?? (isCalling ? analysis?.stateAt(address) : undefined);
    return analysis && state ? { layout: state.layout, analysis: { state, deepestSp: analysis.deepestSp } } : {};
  }

  private analysisOf(address: number, shadow: OpenFrame | undefined): FunctionAnalysis | undefined {
    const { memory, symbols } = this.target.system;
    const scope = symbols.sources.scopesAt(address).at(0);
    if (scope?.routine) {
      const analysis = this.analyses.get(scope) ?? new FunctionAnalysis(memory, scope.routine.entry, scope.ranges);
      this.analyses.set(scope, analysis);
      return analysis;
    }
    const symbol = symbols.nearest(address)?.symbol;
    const entry = shadow?.entry ?? (symbol?.kind === 'function' ? symbol.address : undefined);
    if (entry === undefined) return undefined;
    const size = symbol?.address === entry ? symbol.size : undefined;
    return new FunctionAnalysis(memory, entry, size ? [{ start: entry, end: entry + size }] : undefined);
  }

  private callerRegisters(own: Registers, { saved, unchanged }: FrameLayout, cfa: number): Registers {
    const registers: Registers = [];
    for (const [register, offset] of saved) registers[register] = this.savedAt((cfa + offset) >>> 0);
    for (const register of unchanged) if (!saved.has(register)) registers[register] = own[register];
    return registers;
  }

  private interruptedSp({ sp }: OpenFrame): RegisterHome | undefined {
    const savedPs = this.savedAt(sp + 4)?.read();
    if (savedPs === undefined) return undefined;
    return computed(savedPs & PS_S ? this.target.system.cpu.usp : sp + EIT_FRAME_BYTES);
  }

  private savedAt(address: number): RegisterHome | undefined {
    const { system, memory } = this.target;
    if (address % 4 !== 0 || !system.memory.isReadable(address)) return undefined;
    return {
      address,
      read: () => system.memory.read(address, 4) >>> 0,
      write: (value) => memory.write(address, Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value)),
    };
  }
}
