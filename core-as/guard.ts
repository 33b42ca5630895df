// A DMA copy may lag behind the CPU. This makes it catch up before the CPU touches memory that it has yet to read or
// write. See runtime/memory/transfer-guard.ts.
import { hostCatchUp } from './host';
import { abandonProbe } from './idle';
import { GUARDED_DESTINATION, GUARDED_SOURCE } from './layout';
import { commitCycles } from './budget';
import { get } from './state';

function overlaps(range: i32, address: i32, bytes: i32): bool {
  return u32(address) < u32(get(range + 4)) && u32(address + bytes) > u32(get(range));
}

export function isGuarded(address: i32, bytes: i32, writes: bool): bool {
  return overlaps(GUARDED_DESTINATION, address, bytes) || (writes && overlaps(GUARDED_SOURCE, address, bytes));
}

/** Call before an access to memory that is not fast. */
export function awaitTransfer(address: i32, bytes: i32, writes: bool): void {
  if (!isGuarded(address, bytes, writes)) return;
  abandonProbe();
  commitCycles();
  hostCatchUp();
}
