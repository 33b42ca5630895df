// Stubs that make a guest function return at once. One that names a symbol waits for firmware that defines it.
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { FunctionStub } from '../../runtime/chip.js';
import type { Hooks } from '../../runtime/debug/hooks.js';
import type { StateStore } from '../../runtime/state/store.js';

export interface GuestCode {
  readonly hooks: Pick<Hooks, 'atAddress'>;
  readonly state: Pick<StateStore, 'add'>;
  /** Throws an InputError if no instruction can be at the place. */
  locate(place: number | string): number;
  /** Ends the function that the CPU is about to enter. */
  returnFromFunction(result: number | undefined): void;
}

interface Placement {
  readonly stub: FunctionStub;
  address: number | null;
  unhook?: Remove;
  /** Why it has no address. */
  problem?: string;
}

export class FunctionStubs {
  private readonly placements: Placement[] = [];

  constructor(private readonly code: GuestCode) {}

  add(stub: FunctionStub): void {
    const placement: Placement = { stub, address: null };
    this.placements.push(placement);
    // A snapshot has no symbols, so it keeps the address that the name had.
    this.code.state.add(`address of function ${stub.place}`, {
      save: () => placement.address,
      restore: (address: number | null) => this.move(placement, address),
    });
    this.lookUp(placement);
  }

  /** Call it when the symbols have changed. */
  lookUpAll(): void {
    for (const placement of this.placements) this.lookUp(placement);
  }

  /** Refuses to run the guest without a stub that its user has asked for. */
  checkAllFound(): void {
    const lost = this.placements.find(({ address }) => address === null);
    if (lost) throw lost.stub.error(lost.problem ?? 'the snapshot was taken before the symbol was loaded');
  }

  private lookUp(placement: Placement): void {
    try {
      this.move(placement, this.code.locate(placement.stub.place));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      placement.problem = error.message;
      this.move(placement, null);
    }
  }

  private move(placement: Placement, address: number | null): void {
    if (address === placement.address) return;
    const standIn = (): void => this.code.returnFromFunction(placement.stub.returns);
    placement.unhook?.();
    placement.address = address;
    placement.unhook = address === null ? undefined : this.code.hooks.atAddress(address, standIn, 'model');
  }
}
