import type { RegisterAddress } from '../chip.js';
import type { Register } from './register.js';

/** A place in the I/O map. It holds several registers if reads and writes, or different modes, reach different ones. */
export interface Cell {
  readonly place: RegisterAddress;
  readonly registers: Register[];
}
