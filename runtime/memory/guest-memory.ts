import * as layout from '../../core-as/layout.js';
import {
  DISTURBED,
  FAST_FETCH,
  FAST_READ,
  FAST_WRITE,
  GRANULE_SHIFT,
  GRANULE_SIZE,
  GRANULES,
  HOLDS_CODE,
  PAGE_SHIFT,
  PAGE_SIZE,
  READABLE,
  WAITS,
  WATCHED,
  WRITABLE,
} from '../../core-as/layout.js';
import type { Core } from '../cpu/core.js';
import { Overlay } from './overlay.js';

export type Width = 1 | 2 | 4;

/** Storage for guest memory, which snapshots save by name whether or not it is mapped. */
export interface Bank {
  readonly name: string;
  /** Where it lies in the core's memory. */
  readonly offset: number;
  readonly size: number;
  /** What each byte holds when new. */
  readonly blank: number;
}

/** Extra CPU cycles for an access of 1, 2 and 4 bytes, and for each halfword fetched. */
export interface WaitCycles {
  readonly read: readonly [number, number, number];
  readonly write: readonly [number, number, number];
  readonly fetch: number;
}

export interface Mapping {
  /** Where `start` lies in the core's memory. All mappings within a page must be shifted alike. */
  readonly offset: number;
  readonly writable: boolean;
  /** These apply to whole pages. */
  readonly waits?: WaitCycles;
}

/** Memory that has a place in firmware files, though it is not mapped there until the firmware has seen to that. */
export interface OffChipMemory {
  readonly name: string;
  readonly start: number;
  readonly size: number;
  write(address: number, bytes: Uint8Array): void;
}

/** `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The most storage that one machine may allocate outside the window. */
export const POOL_LIMIT = 1 << 30;

/** The memory that the core reaches without the host's help, and the rights to it. Ranges are whole granules. */
export class GuestMemory {
  readonly banks = new Map<string, Bank>();
  /** Called when contents or timing that translated code may depend on change. */
  onCodeChange: (start: number, size: number) => void = () => {};
  /** Called before the rights to any memory change. */
  onRightsChange: () => void = () => {};
  /** Reads see it, and writes go beneath it. */
  readonly overlay: Overlay;
  private readonly withheld = new Map<number, number>();
  private poolEnd = layout.POOL;

  /** With `timesFlashReads`, read-only memory has no fast path for data, so that the core can add its waits. */
  constructor(
    private readonly core: Core,
    private readonly timesFlashReads = false,
  ) {
    this.overlay = new Overlay(core, this);
  }

  canAllocate(size: number): boolean {
    return this.poolEnd - layout.POOL + size <= POOL_LIMIT;
  }

  /** A bank that will always be mapped at `home` lies in the window if it can, where access is fastest. */
  allocate(name: string, size: number, blank: number, home?: number): Bank {
    const inWindow = home !== undefined && home + size <= layout.WINDOW;
    const bank = { name, size, blank, offset: inWindow ? home : this.poolEnd };
    if (!inWindow) this.core.reserve((this.poolEnd += size));
    if (blank !== 0) this.core.bytes.fill(blank, bank.offset, bank.offset + size);
    this.banks.set(name, bank);
    return bank;
  }

  map(start: number, size: number, { offset, writable, waits }: Mapping): void {
    this.onCodeChange(start, size);
    const row = waits ? [...waits.read, ...waits.write, waits.fetch] : [0, 0, 0, 0, 0, 0, 0];
    for (let page = start >>> PAGE_SHIFT; page * PAGE_SIZE < start + size; page++) {
      this.core.set(layout.PAGE_OFFSETS + 4 * page, offset - start);
      this.core.halfwords.set(row, (layout.PAGE_WAITS >> 1) + 8 * page);
    }
    this.changeFlags(
      start,
      size,
      READABLE | WRITABLE | WAITS,
      READABLE | (writable ? WRITABLE : 0) | (waits ? WAITS : 0),
    );
  }

  /** Leaves every access in the range to the bus. `read` and `write` still reach what was mapped there. */
  unmap(start: number, size: number): void {
    this.onCodeChange(start, size);
    this.changeFlags(start, size, READABLE | WRITABLE | WAITS, 0);
  }

  /** Has stores to the granule checked against translated code. */
  setHoldsCode(address: number, holdsCode: boolean): void {
    this.changeFlags(address, 1, HOLDS_CODE, holdsCode ? HOLDS_CODE : 0);
  }

  /** Takes the fast paths away from a granule, as FAST_ flags, or gives them back with 0. */
  setObserved(address: number, withheld: number): void {
    if (withheld) this.withheld.set(address >>> GRANULE_SHIFT, withheld);
    else this.withheld.delete(address >>> GRANULE_SHIFT);
    this.changeFlags(address, 1, WATCHED, withheld & (FAST_READ | FAST_WRITE) ? WATCHED : 0);
  }

  /** Whether the whole span is plain memory in the window, for which nothing has to hear of such an access. */
  isFast({ start, end }: Span, access: 'read' | 'write'): boolean {
    if (start < 0 || end > layout.WINDOW) return false;
    const right = access === 'read' ? FAST_READ : FAST_WRITE;
    for (let at = start & -GRANULE_SIZE; at < end; at += GRANULE_SIZE) {
      const isOnlyTimed = access === 'read' && (this.flagsAt(at) & (FAST_FETCH | WATCHED)) === FAST_FETCH;
      if (!(this.flagsAt(at) & right) && !isOnlyTimed) return false;
    }
    return true;
  }

  /** Takes away the fast path of writes, or of reads and all else, until `restoreSpeed`. */
  slowDown({ start, end }: Span, access: 'read' | 'write'): void {
    const { bytes } = this.core;
    const kept = access === 'write' ? ~FAST_WRITE : ~(FAST_READ | FAST_WRITE | FAST_FETCH);
    for (let at = start & -GRANULE_SIZE; at < end; at += GRANULE_SIZE) bytes[GRANULES + (at >>> GRANULE_SHIFT)] &= kept;
    this.core.set(DISTURBED, 1);
  }

  restoreSpeed({ start, end }: Span): void {
    this.changeFlags(start, end - start, 0, 0);
  }

  isReadable(address: number): boolean {
    return (this.flagsAt(address) & READABLE) !== 0;
  }

  isWritable(address: number): boolean {
    return (this.flagsAt(address) & WRITABLE) !== 0;
  }

  /** Pipeline timing takes all read-only memory on the chip for flash. */
  isFlash(address: number): boolean {
    return (this.flagsAt(address) & (READABLE | WRITABLE | WAITS)) === READABLE;
  }

  fetchWait(address: number): number {
    return this.core.halfwords[(layout.PAGE_WAITS >> 1) + 8 * (address >>> PAGE_SHIFT) + layout.FETCH_WAIT];
  }

  offsetOf(address: number): number {
    return (address + this.core.get(layout.PAGE_OFFSETS + 4 * (address >>> PAGE_SHIFT))) >>> 0;
  }

  /** `address` must be aligned and readable. */
  read(address: number, width: Width): number {
    const offset = this.offsetOf(address);
    if (width === 4) return this.core.words[offset >>> 2];
    return width === 2 ? this.core.halfwords[(offset ^ 2) >>> 1] : this.core.bytes[offset ^ 3];
  }

  /** `address` must be aligned and readable. Write protection does not apply. */
  write(address: number, width: Width, value: number): void {
    if (this.overlay.isLaid && !this.isWritable(address)) {
      return this.overlay.beneath(() => this.write(address, width, value));
    }
    if (this.flagsAt(address) & HOLDS_CODE) this.onCodeChange(address, width);
    const offset = this.offsetOf(address);
    if (width === 4) this.core.words[offset >>> 2] = value;
    else if (width === 2) this.core.halfwords[(offset ^ 2) >>> 1] = value;
    else this.core.bytes[offset ^ 3] = value;
  }

  /** Copies one unit after another, moving each address by its step. `isFast` must have held for all of them. */
  copyUnits(from: number, fromStep: number, to: number, toStep: number, width: Width, count: number): void {
    const { words, halfwords, bytes } = this.core;
    const isWholeWords = ((from | to | (count * width)) & 3) === 0 && fromStep === width && toStep === width;
    const readsItsOwnWrites = to > from && to < from + count * width;
    if (isWholeWords && !readsItsOwnWrites) return void bytes.copyWithin(to, from, from + count * width);
    for (; count > 0; count--, from += fromStep, to += toStep) {
      if (width === 4) words[to >> 2] = words[from >> 2];
      else if (width === 2) halfwords[(to ^ 2) >> 1] = halfwords[(from ^ 2) >> 1];
      else bytes[to ^ 3] = bytes[from ^ 3];
    }
  }

  /** The whole range must be readable. */
  readBytes(start: number, size: number): Uint8Array {
    const bytes = new Uint8Array(size);
    for (let at = 0; at < size; at++) bytes[at] = this.core.bytes[this.offsetOf(start + at) ^ 3];
    return bytes;
  }

  /** The whole range must be readable. Write protection does not apply. */
  writeBytes(start: number, bytes: Uint8Array): void {
    if (this.overlay.isLaid) return this.overlay.beneath(() => this.writeBytes(start, bytes));
    this.onCodeChange(start, bytes.length);
    const storage = this.core.bytes;
    for (let at = 0; at < bytes.length;) {
      const shift = this.offsetOf(start + at) - at;
      const pageEnd = Math.min(bytes.length, at + PAGE_SIZE - ((start + at) % PAGE_SIZE));
      for (; at < pageEnd; at++) storage[(shift + at) ^ 3] = bytes[at];
    }
  }

  /** The first address in the range that lacks the right, if any. */
  findGap(start: number, size: number, right: 'read' | 'write' = 'read'): number | undefined {
    for (let at = start; at < start + size; at += GRANULE_SIZE - (at % GRANULE_SIZE)) {
      if (at > 0xffffffff || !(right === 'read' ? this.isReadable(at) : this.isWritable(at))) return at;
    }
    return undefined;
  }

  private flagsAt(address: number): number {
    return this.core.bytes[GRANULES + (address >>> GRANULE_SHIFT)];
  }

  private changeFlags(start: number, size: number, mask: number, value: number): void {
    this.onRightsChange();
    this.core.set(DISTURBED, 1);
    const { bytes } = this.core;
    for (let granule = start >>> GRANULE_SHIFT; granule * GRANULE_SIZE < start + size; granule++) {
      const address = granule * GRANULE_SIZE;
      let flags = (bytes[GRANULES + granule] & ~(mask | FAST_READ | FAST_WRITE | FAST_FETCH)) | value;
      if (
        address >= layout.LOWEST_FAST_ADDRESS &&
        address < layout.WINDOW &&
        this.offsetOf(address) === address &&
        !(flags & WAITS)
      ) {
        if (flags & READABLE) flags |= FAST_FETCH | (flags & WRITABLE || !this.timesFlashReads ? FAST_READ : 0);
        if (flags & WRITABLE && !(flags & HOLDS_CODE)) flags |= FAST_WRITE;
      }
      bytes[GRANULES + granule] = this.withheld.size > 0 ? flags & ~(this.withheld.get(granule) ?? 0) : flags;
    }
  }
}
