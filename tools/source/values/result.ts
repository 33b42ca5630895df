import type { Cpu } from '../../../runtime/cpu/cpu-state.js';
import { Register, type Routine } from '../../../runtime/source/model.js';
import { integerValue, type Value } from './value.js';

/** What a function has just returned. A structure goes to memory that the caller chose, and we do not know where. */
export function returnedValue(routine: Routine, { r }: Cpu): Value | undefined {
  const type = routine.returnType();
  if (!['integer', 'enum', 'pointer', 'float'].includes(type.kind)) return undefined;
  const [first, second] = [BigInt(r[Register.result]), BigInt(r[Register.result + 1])];
  return integerValue(type, type.size > 4 ? (first << 32n) | second : first);
}
