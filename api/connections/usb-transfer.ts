import type { Bytes } from '../../common/bytes.js';
import type { TransferEnd } from '../../peripherals/usb/transfer.js';
import { checkAmount, checkFunction, checkOptions } from '../checks.js';

export interface UsbWaitOptions {
  /** In seconds of guest time. The default is 5. */
  readonly timeout?: number;
}

/** What a transfer's handle needs of the machine. */
export interface TransferControl {
  cancel(): void;
  /** Runs the machine until the transfer has ended, or throws. */
  wait(timeout: number): void;
}

const FAILURES = {
  stalled: 'the firmware has stalled it',
  overflow: 'the firmware has sent more than was asked for',
  aborted: 'a bus reset or a disconnection has cut it off',
  cancelled: 'it has been cancelled',
};

/** A transfer that has been queued. It goes on whenever the machine runs. */
export class UsbTransfer {
  #status: TransferEnd | 'pending' = 'pending';
  #data = new Uint8Array();
  readonly #listeners = new Set<() => void>();
  readonly #control: TransferControl;

  /** @internal */
  constructor(
    /** Its address, with bit 7 set for IN; 0 for a control transfer. */
    readonly endpoint: number,
    control: TransferControl,
  ) {
    this.#control = control;
  }

  get status(): TransferEnd | 'pending' {
    return this.#status;
  }

  /** What the firmware has sent, once the transfer has ended. */
  get data(): Bytes {
    return this.#data;
  }

  /** Runs the machine until the transfer is done, and returns its data. Otherwise throws an Error that says why not. */
  wait(options: UsbWaitOptions = {}): Bytes {
    checkOptions(options, 'wait', ['timeout']);
    const { timeout = 5 } = options;
    checkAmount(timeout, 'timeout');
    if (this.#status === 'pending') this.#control.wait(timeout);
    if (this.#status === 'done') return this.#data;
    throw new Error(`${describeTransfer(this)} has failed: ${FAILURES[this.#status as keyof typeof FAILURES]}`);
  }

  /** Calls `listener` when the transfer ends, unless it has already. Returns a function that removes it. */
  watch(listener: () => void): () => void {
    checkFunction(listener, 'the listener');
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  cancel(): void {
    if (this.#status === 'pending') this.#control.cancel();
  }

  /** @internal Returns the listeners to call. */
  end(status: TransferEnd, data: readonly number[]): (() => void)[] {
    this.#status = status;
    this.#data = Uint8Array.from(data);
    return [...this.#listeners];
  }
}

export function describeTransfer({ endpoint }: UsbTransfer): string {
  if (endpoint === 0) return 'the USB control transfer';
  return `the USB transfer ${endpoint & 0x80 ? 'from' : 'to'} endpoint ${endpoint & 0x0f}`;
}
