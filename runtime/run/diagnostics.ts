import type { SourceLine } from '../source/model.js';
import { GuestFault } from './fault.js';

/** `guest-error`: the manual forbids it. `not-modelled`: the chip does it and we do not. `warning`: about the run itself. */
export type DiagnosticKind = 'guest-error' | 'not-modelled' | 'warning';

export interface Diagnostic {
  readonly kind: DiagnosticKind;
  readonly message: string;
  readonly pc: number;
  /** Where `pc` is, as in "main+0x1C", if a symbol covers it. */
  readonly symbol?: string;
  /** The source line of `pc`, if it is known. A warning is not about an instruction, and has none. */
  readonly line?: SourceLine;
}

/** Of each kind about the guest: one that sweeps the address space would otherwise make them without end. */
const MAX_DISTINCT = 200;

/** Passes each distinct message on once. In strict mode, those about the guest become faults instead. */
export class Diagnostics {
  private readonly seen = {
    'guest-error': new Set<string>(),
    'not-modelled': new Set<string>(),
    warning: new Set<string>(),
  };
  private muted = false;
  private fault: GuestFault | undefined;

  constructor(
    private readonly strict: boolean,
    private readonly pc: () => number,
    private readonly listener: (diagnostic: Diagnostic) => void,
  ) {}

  /** Always returns, so that a peripheral is never left half way through a change. */
  report(kind: DiagnosticKind, message: string, address: number = this.pc()): void {
    if (kind === 'warning') this.passOn(kind, message, Infinity);
    else if (this.muted) return;
    else if (this.strict) this.fault ??= new GuestFault(message, address);
    else this.passOn(kind, message, MAX_DISTINCT);
  }

  /** Does something that is not the guest's doing, and drops what is reported about the guest meanwhile. */
  mutedDuring(work: () => void): void {
    const { muted } = this;
    this.muted = true;
    try {
      work();
    } finally {
      this.muted = muted;
    }
  }

  /** Throws the fault that strict mode has made of a report, if there is one. */
  throwIfFaulted(): void {
    const { fault } = this;
    if (!fault) return;
    this.fault = undefined;
    throw fault;
  }

  private passOn(kind: DiagnosticKind, message: string, limit: number): void {
    const seen = this.seen[kind];
    if (seen.size >= limit || seen.has(message)) return;
    seen.add(message);
    const ending = seen.size === limit ? ' (no more of these will be reported)' : '';
    this.listener({ kind, message: message + ending, pc: this.pc() });
  }
}
