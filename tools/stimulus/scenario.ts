// A scenario as it has been read (docs/scenarios.md). Its names have yet to be checked against any firmware.
import type { HostInput } from '../../runtime/host/inputs.js';
import type { ResetCause } from '../../runtime/registers/layout.js';
import type { Comparison } from './comparison.js';
import type { LineTime } from './words.js';

/** What to look for in the guest's output. Each of its characters stands for one byte. */
export interface SoughtText {
  readonly sought: string | RegExp;
  /** As the scenario has it, such as `text "ready"`. */
  readonly description: string;
  /** `stdout`, `stderr` or such as `serial 1`. Without it, any stream will do. */
  readonly stream?: string;
}

export interface IntegerType {
  readonly bytes: 1 | 2 | 4;
  readonly isSigned: boolean;
}

/** What a variable is compared with. A name is that of an enumerator or another variable. */
export type Wanted =
  | { readonly kind: 'number'; readonly comparison: Comparison }
  | { readonly kind: 'string'; readonly isEqual: boolean; readonly bytes: Uint8Array; readonly text: string }
  | { readonly kind: 'name'; readonly isEqual: boolean; readonly name: string; readonly text: string };

export interface VariableTest {
  readonly name: string;
  readonly type?: IntegerType;
  readonly wanted: Wanted;
}

/**
 * An event that fails a scenario, unless it is awaited or allowed. With no cause or text given, it matches every event
 * of its kind.
 */
export type Incident =
  | { readonly kind: 'reset'; readonly cause?: ResetCause }
  | { readonly kind: 'diagnostic' | 'fault'; readonly text?: string };

export type PinEvent = 'high' | 'low' | 'rising' | 'falling' | 'edge';

export type Awaited =
  | Incident
  | ({ readonly kind: 'text' } & SoughtText)
  | { readonly kind: 'pin'; readonly pin: string; readonly event: PinEvent }
  | { readonly kind: 'symbol'; readonly name: string }
  | ({ readonly kind: 'variable' } & VariableTest)
  | { readonly kind: 'exit'; readonly code: number };

export interface TimingCheck {
  readonly kind: 'period' | 'duty';
  readonly pin: string;
  readonly comparison: Comparison;
  readonly periods: number;
  /** The timeout, in nanoseconds of guest time. */
  readonly within: number;
}

export type Check =
  | ({ readonly kind: 'variable' } & VariableTest)
  | { readonly kind: 'register'; readonly name: string; readonly field?: string; readonly comparison: Comparison }
  | { readonly kind: 'pin'; readonly pin: string; readonly level: boolean | null }
  /** With no comparison, the output has to be off. */
  | { readonly kind: 'voltage'; readonly pin: string; readonly comparison?: Comparison }
  | TimingCheck;

/** A rule that has to hold from its line to the end of the scenario. */
export type Guard =
  | { readonly kind: 'stack' | 'buffer' | 'variable'; readonly name: string }
  | { readonly kind: 'latency'; readonly request: string; readonly nanoseconds: number }
  | { readonly kind: 'registers' };

export type Action =
  | { readonly verb: 'input'; readonly input: HostInput }
  | { readonly verb: 'pause'; readonly nanoseconds: number }
  | { readonly verb: 'wait'; readonly awaited: Awaited; readonly within: number }
  | { readonly verb: 'check'; readonly check: Check }
  | { readonly verb: 'allow'; readonly incident: Incident }
  | { readonly verb: 'fail-on'; readonly text: SoughtText }
  | { readonly verb: 'guard'; readonly guard: Guard };

export interface Step {
  readonly line: number;
  /** The line's words, for reports. */
  readonly text: string;
  readonly time?: LineTime;
  readonly action: Action;
}

/** A line that says what the machine is: `firmware`, or one of the options that a scenario may give. */
export interface Setting {
  readonly line: number;
  readonly name: string;
  readonly values: readonly string[];
}

export interface Scenario {
  readonly settings: readonly Setting[];
  readonly steps: readonly Step[];
}
