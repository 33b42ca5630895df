import type { Bytes } from '../../common/bytes.js';
import { InputError } from '../../common/input-error.js';
import type { Diagnostic } from '../../runtime/run/diagnostics.js';
import type { SourceLine } from '../../runtime/source/model.js';
import { checkFunction } from '../checks.js';

/** A reset that the chip is about to carry out. The machine's registers still show what led to it. */
export interface Reset {
  readonly cause: 'watchdog' | 'software' | 'pin';
  /** Why, as in "the watchdog was not cleared in time". */
  readonly message: string;
  readonly cycle: number;
  /** Where the CPU was when the reset was asked for. */
  readonly pc: number;
  readonly symbol?: string;
  readonly line?: SourceLine;
}

export interface MachineEvents {
  /** Semihosting output, and that of console stubs. */
  stdout(bytes: Bytes): void;
  stderr(bytes: Bytes): void;
  /** What a UART has sent. */
  serial(bytes: Bytes, channel: number): void;
  /** Something that the firmware should not do, or that we do not model. Each message comes once. */
  diagnostic(diagnostic: Diagnostic): void;
  /** The watchdog, the firmware or the INIT pin resets the chip. The host's own `load` and `reset` do not count. */
  reset(reset: Reset): void;
}

type Listener = (...values: never[]) => void;

export class Emitter {
  private readonly listeners: Record<keyof MachineEvents, readonly Listener[]> = {
    stdout: [],
    stderr: [],
    serial: [],
    diagnostic: [],
    reset: [],
  };

  /** `call` runs each listener, so that the machine can hold what it throws. */
  constructor(private readonly call: (listener: () => void) => void) {}

  on<Name extends keyof MachineEvents>(name: Name, listener: MachineEvents[Name]): () => void {
    if (!Object.hasOwn(this.listeners, name)) {
      throw new InputError(`unknown event ${JSON.stringify(name)}: use ${Object.keys(this.listeners).join(', ')}`);
    }
    checkFunction(listener, `the listener for ${name}`);
    this.listeners[name] = [...this.listeners[name], listener];
    return () => void (this.listeners[name] = this.listeners[name].filter((other) => other !== listener));
  }

  isHeard(name: keyof MachineEvents): boolean {
    return this.listeners[name].length > 0;
  }

  emit<Name extends keyof MachineEvents>(name: Name, ...values: Parameters<MachineEvents[Name]>): void {
    for (const listener of this.listeners[name]) this.call(() => listener(...(values as unknown as never[])));
  }
}
