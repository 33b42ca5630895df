// Accesses that reach no memory, register or device. They are faults or diagnostics unless a handler answers them.
import type { Access } from '../memory/access.js';

export interface UnmappedHandler {
  /** Whether reading again would give the same value until the next write, so that a polling loop counts as idle. */
  readonly isSteady: boolean;
  /** Returns the value read, or 0 for a write. With undefined, the access is treated as if there were no handler. */
  answer(direction: 'read' | 'write', address: number, value: number, access: Access): number | undefined;
}

export class UnmappedAccesses {
  /** Whether the last answer came from a handler that `isSteady`. */
  lastWasSteady = false;
  private handlers: readonly UnmappedHandler[] = [];

  /** The newest handler is asked first. Returns a function that removes it. */
  add(handler: UnmappedHandler): () => void {
    this.handlers = [handler, ...this.handlers];
    return () => void (this.handlers = this.handlers.filter((other) => other !== handler));
  }

  /** A debugger's access is never offered, since it must have no side effects. */
  offer(direction: 'read' | 'write', address: number, value: number, access: Access): number | undefined {
    if (access.origin === 'debugger') return undefined;
    const lanes = -1 >>> (32 - 8 * access.width);
    this.lastWasSteady = true;
    for (const handler of this.handlers) {
      this.lastWasSteady &&= handler.isSteady;
      const answer = handler.answer(direction, address, (value & lanes) >>> 0, access);
      if (answer !== undefined) return (answer & lanes) >>> 0;
    }
    return undefined;
  }
}
