// Guest memory accesses. Plain memory in the window has a fast path, other memory has a slower one, and everything else
// goes to the host.
import { awaitTransfer, isGuarded } from './guard';
import { hostCodeWritten, hostFetch, hostMisaligned, hostRead, hostWatched, hostWrite } from './host';
import { abandonProbe, noteHostRead, probing } from './idle';
import {
  DEPENDENT_REGIONS,
  FAST_FETCH,
  FAST_READ,
  FAST_WRITE,
  FETCH_WAIT,
  GRANULE_SHIFT,
  GRANULES,
  HOLDS_CODE,
  IO_SITE,
  MAX_CYCLES_BETWEEN_CHECKS,
  BUDGET_SHIFT,
  PAGE_OFFSETS,
  PAGE_SHIFT,
  PAGE_WAITS,
  PC,
  READABLE,
  SLOW_SITE,
  STRICT,
  VALUE_READ,
  WAITS,
  WATCH_READ,
  WATCH_WRITE,
  WATCHED,
  WRITABLE,
  WRITE_WAITS,
} from './layout';
import { chargeCycles, isBeforeDeadline, budget, commitCycles } from './budget';
import { flashWaitsAt } from './pipeline';
import {
  beginBusFetch,
  beginBusRead,
  beginBusWrite,
  beginDeviceWrite,
  finishBusFetch,
  finishBusRead,
  finishBusWrite,
  timeFlashRead,
} from './pipeline-bus';
import { isPipelined } from './pipeline-clock';
import { readPublished, writePublished } from './published';
import { marksAt, markSite, siteOf } from './sites';
import { get } from './state';

function granuleFlags(address: i32): i32 {
  return load<u8>(address >>> GRANULE_SHIFT, GRANULES);
}

/** Whether an access with this right, FAST_READ or FAST_WRITE, needs only `loadAt` or `storeAt`. */
export function isFast(address: i32, width: i32, right: i32): bool {
  return (granuleFlags(address) & right) > (address & (width - 1)) * right;
}

/** No store is fast during an idle probe, because the probe has to notice any change to memory. */
export function isFastWrite(address: i32, width: i32): bool {
  return isFast(address, width, probing() ? 0 : FAST_WRITE);
}

function offsetOf(address: i32): i32 {
  return address + load<i32>((address >>> PAGE_SHIFT) << 2, PAGE_OFFSETS);
}

/** Whether the address is in memory on the external bus. */
export function hasWaitCycles(address: i32): bool {
  return (granuleFlags(address) & WAITS) != 0;
}

export function waitCycles(address: i32, column: i32): i32 {
  return load<u16>(((address >>> PAGE_SHIFT) << 4) + (column << 1), PAGE_WAITS);
}

function waitForRead(address: i32, width: i32): void {
  if (!isPipelined()) {
    chargeCycles(waitCycles(address, width >> 1));
  } else if (hasWaitCycles(address)) {
    beginBusRead();
    finishBusRead(waitCycles(address, width >> 1));
  } else {
    timeFlashRead(address);
  }
}

function waitForWrite(address: i32, width: i32): void {
  const cycles = waitCycles(address, WRITE_WAITS + (width >> 1));
  if (!isPipelined()) {
    chargeCycles(cycles);
  } else if (hasWaitCycles(address)) {
    beginBusWrite(true);
    finishBusWrite(cycles);
  }
}

function waitForFetch(address: i32): void {
  if (!isPipelined()) {
    chargeCycles(waitCycles(address, FETCH_WAIT));
  } else if (hasWaitCycles(address)) {
    beginBusFetch();
    finishBusFetch(waitCycles(address, FETCH_WAIT));
  }
}

export function loadAt(offset: i32, width: i32): i32 {
  if (width == 4) return load<i32>(offset);
  return width == 2 ? i32(load<u16>(offset ^ 2)) : i32(load<u8>(offset ^ 3));
}

export function storeAt(offset: i32, width: i32, value: i32): void {
  if (width == 4) store<i32>(offset, value);
  else if (width == 2) store<u16>(offset ^ 2, value);
  else store<u8>(offset ^ 3, value);
}

function isTranslated(address: i32, bytes: i32): bool {
  for (let at = 0; at < bytes; at += 2) if (load<u16>(siteOf(address + at) << 1, DEPENDENT_REGIONS)) return true;
  return false;
}

function isWatched(address: i32, bytes: i32, marks: i32): bool {
  for (let at = 0; at < bytes; at += 2) if (marksAt(address + at) & marks) return true;
  return false;
}

function reportIfWatched(address: i32, width: i32, value: i32, previous: i32, mark: i32): void {
  if (!(granuleFlags(address) & WATCHED) || !isWatched(address, width, mark)) return;
  abandonProbe();
  commitCycles();
  hostWatched(address, width, value, previous, mark == WATCH_WRITE);
}

function aligned(address: i32, width: i32): i32 {
  if (address & (width - 1)) {
    markSite(get(PC), SLOW_SITE);
    if (get(STRICT)) {
      commitCycles();
      hostMisaligned(address, width);
    }
  }
  return address & -width;
}

function readDevice(address: i32, width: i32, readModifyWrite: bool): i32 {
  const site = get(PC);
  let value: i32;
  if (isPipelined()) beginBusRead();
  if (isBeforeDeadline() && readPublished(address, width, readModifyWrite)) {
    value = get(VALUE_READ);
  } else {
    commitCycles();
    value = hostRead(address, width, readModifyWrite);
    noteHostRead();
  }
  if (isPipelined()) finishBusRead();
  // On the flat chip, the first touch of a page goes to the host and turns it into memory.
  if (!(granuleFlags(address) & READABLE)) markSite(site, IO_SITE);
  return value;
}

function writeDevice(address: i32, width: i32, value: i32, readModifyWrite: bool): void {
  const site = get(PC);
  abandonProbe();
  if (isPipelined()) beginDeviceWrite(address);
  if (!isBeforeDeadline() || !writePublished(address, width, value, true)) {
    commitCycles();
    hostWrite(address, width, value, readModifyWrite);
  }
  if (isPipelined()) finishBusWrite();
  if (!(granuleFlags(address) & WRITABLE)) markSite(site, IO_SITE);
}

function readSlowly(address: i32, width: i32, readModifyWrite: bool): i32 {
  address = aligned(address, width);
  if (!(granuleFlags(address) & READABLE)) return readDevice(address, width, readModifyWrite);
  markSite(get(PC), SLOW_SITE);
  awaitTransfer(address, width, false);
  waitForRead(address, width);
  const held = loadAt(offsetOf(address), width);
  reportIfWatched(address, width, held, held, WATCH_READ);
  return held;
}

function writeSlowly(address: i32, width: i32, value: i32, readModifyWrite: bool): void {
  address = aligned(address, width);
  value &= -1 >>> (32 - 8 * width);
  const flags = granuleFlags(address);
  if (!(flags & WRITABLE)) {
    writeDevice(address, width, value, readModifyWrite);
    return;
  }
  awaitTransfer(address, width, true);
  if (!(flags & FAST_WRITE)) markSite(get(PC), SLOW_SITE);
  waitForWrite(address, width);
  const previous = loadAt(offsetOf(address), width);
  if (previous != value) {
    abandonProbe();
    storeAt(offsetOf(address), width, value);
    if (flags & HOLDS_CODE && isTranslated(address, width)) {
      commitCycles();
      hostCodeWritten(address, width);
    }
  }
  reportIfWatched(address, width, value, previous, WATCH_WRITE);
}

export function read(address: i32, width: i32, readModifyWrite: bool = false): i32 {
  if (isFast(address, width, FAST_READ)) return loadAt(address, width);
  return readSlowly(address, width, readModifyWrite);
}

export function write(address: i32, width: i32, value: i32, readModifyWrite: bool = false): void {
  if (isFastWrite(address, width)) storeAt(address, width, value);
  else writeSlowly(address, width, value, readModifyWrite);
}

function fetchSlowly(address: i32): i32 {
  if (granuleFlags(address) & READABLE) {
    awaitTransfer(address, 2, false);
    waitForFetch(address);
    return loadAt(offsetOf(address), 2);
  }
  abandonProbe();
  if (isPipelined()) beginBusFetch();
  commitCycles();
  const halfword = hostFetch(address);
  if (isPipelined()) finishBusFetch();
  return halfword;
}

export function fetch(address: i32): i32 {
  return isFast(address, 1, FAST_FETCH) ? loadAt(address, 2) : fetchSlowly(address);
}

/** The offset of `count` units of `width` bytes with the rights in `access`, or -1 if only the interpreter can reach them. */
export function plainOffsetOf(address: i32, width: i32, count: i32, access: i32): i32 {
  const first = address & -width;
  const last = first + width * count - 1;
  if ((granuleFlags(first) & granuleFlags(last) & access) != access || (first ^ last) >>> PAGE_SHIFT) return -1;
  if (address != first && get(STRICT)) return -1;
  const flags = granuleFlags(first) | granuleFlags(last);
  const marks = (access & READABLE ? WATCH_READ : 0) | (access & WRITABLE ? WATCH_WRITE : 0);
  if (flags & WATCHED && isWatched(first, width * count, marks)) return -1;
  if (isGuarded(first, width * count, (access & WRITABLE) != 0)) return -1;
  if (access & WRITABLE && flags & HOLDS_CODE && isTranslated(first, width * count)) return -1;
  return offsetOf(first);
}

/** For translated code at a slow site: as `plainOffsetOf`, and charges the wait cycles unless it returns -1. */
export function resolve(address: i32, width: i32, count: i32, access: i32): i32 {
  const offset = inline.always(plainOffsetOf(address, width, count, access));
  let waits = access & READABLE ? waitCycles(address, width >> 1) : 0;
  if (access & WRITABLE) waits += waitCycles(address, WRITE_WAITS + (width >> 1));
  // Pipeline timing has its own rules for waits, which only pipeline-sites.ts and the general path follow.
  if (isPipelined() && waits | flashWaitsAt(address) | flashWaitsAt(address + width * (count - 1))) return -1;
  // The region's last budget check did not allow for these waits, so the code up to its next check must still fit.
  if (offset < 0 || (waits && budget() >> BUDGET_SHIFT < i64(waits * count + MAX_CYCLES_BETWEEN_CHECKS))) return -1;
  chargeCycles(waits * count);
  return offset;
}
