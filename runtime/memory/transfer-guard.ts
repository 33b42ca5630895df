import { GUARDED_DESTINATION, GUARDED_SOURCE } from '../../core-as/layout.js';
import type { Core } from '../cpu/core.js';
import type { GuestMemory, Span } from './guest-memory.js';

const NOTHING: Span = { start: 0, end: 0 };

/**
 * Lets a DMA transfer fall behind the CPU unseen. The memory that it has yet to read or write loses its fast paths, and
 * the core has the host catch up before each access that could tell the difference.
 */
export class TransferGuard {
  /** With false, every transfer goes a unit at a time. Tests compare that with the usual way. */
  enabled = true;
  private source = NOTHING;
  private destination = NOTHING;
  private onLifted: (() => void) | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly memory: GuestMemory,
  ) {}

  /**
   * Returns false unless both spans are plain memory, with no translated code in the destination. `onLifted` is called
   * when the guard ends, which any change of rights to memory makes it do.
   */
  raise(source: Span, destination: Span, onLifted: () => void): boolean {
    const { memory } = this;
    if (!this.enabled || !memory.isFast(source, 'read') || !memory.isFast(destination, 'write')) return false;
    memory.slowDown(source, 'write');
    memory.slowDown(destination, 'read');
    this.cover(source, destination);
    this.onLifted = onLifted;
    return true;
  }

  lift(): void {
    const { source, destination, onLifted } = this;
    if (!onLifted) return;
    this.onLifted = undefined;
    this.cover(NOTHING, NOTHING);
    this.memory.restoreSpeed(source);
    this.memory.restoreSpeed(destination);
    onLifted();
  }

  private cover(source: Span, destination: Span): void {
    const { core } = this;
    this.source = source;
    this.destination = destination;
    core.set(GUARDED_SOURCE, source.start);
    core.set(GUARDED_SOURCE + 4, source.end);
    core.set(GUARDED_DESTINATION, destination.start);
    core.set(GUARDED_DESTINATION + 4, destination.end);
  }
}
