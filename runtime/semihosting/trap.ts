import { GRANULE_SIZE, HOST_VECTOR } from '../../core-as/layout.js';
import type { Access } from '../memory/access.js';
import type { System } from '../system.js';
import { reachesFiles, Semihosting, type SemihostingPorts, type SemihostingResult } from './calls.js';

type TrapParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'runner'
  | 'traps'
  | 'nanoseconds'
  | 'memory'
  | 'flat'
  | 'bus'
  | 'host'
  | 'diagnostics'
  | 'block'
  | 'exit'
>;

const BYTE: Access = { width: 1, origin: 'debugger', readModifyWrite: false };
/** No memory that a device serves is larger. Its mirrors can be, and would keep the host busy for minutes. */
const LONGEST_SERVED_BUFFER = 0x2000000;

/** Whether a buffer that is not all mapped lies in memory all the same: on the external bus, say. */
function isServed({ bus }: TrapParts, address: number, length: number, direction: 'read' | 'write'): boolean {
  if (length > LONGEST_SERVED_BUFFER || address + length > 2 ** 32) return false;
  for (let at = address - (address % GRANULE_SIZE); at < address + length; at += GRANULE_SIZE) {
    if (!bus.isMemory(at, direction)) return false;
  }
  return true;
}

/** Has `INT #10` served by the host: the call's number is in R0 and its arguments in R4 to R6. */
export function attachSemihosting(
  system: TrapParts,
  ports: Pick<SemihostingPorts, 'output' | 'input' | 'files'>,
): Semihosting {
  const { memory, bus, flat, cpu, host } = system;
  /** What the latest call put in the guest's memory. */
  let written: { address: number; bytes: Uint8Array } | undefined;

  function write(address: number, bytes: Uint8Array): boolean {
    flat?.touch(address, bytes.length);
    if (memory.findGap(address, bytes.length, 'write') === undefined) memory.writeBytes(address, bytes);
    else if (!isServed(system, address, bytes.length, 'write')) return false;
    else for (const [at, byte] of bytes.entries()) bus.write(address + at, byte, BYTE);
    written = { address, bytes };
    return true;
  }

  const semihosting = new Semihosting({
    ...ports,
    read(address, length): Uint8Array | undefined {
      flat?.touch(address, length);
      if (memory.findGap(address, length) === undefined) return memory.readBytes(address, length);
      if (!isServed(system, address, length, 'read')) return undefined;
      return new Uint8Array(length).map((_, at) => bus.read(address + at, BYTE));
    },
    write,
    warn: (message) => system.diagnostics.report('warning', message),
    now: () => ({ cycles: system.core.cycles, nanoseconds: system.nanoseconds.ticks }),
  });

  /** A replay gets what the call gave the first time, and leaves the host's files alone. */
  function call(number: number, a: number, b: number, c: number): SemihostingResult {
    if (!host.isRecording || !reachesFiles(number, a)) return semihosting.call(number, a, b, c);
    written = undefined;
    const answer = host.remember(
      () => ({
        outcome: semihosting.call(number, a, b, c),
        written: written && { ...written, bytes: Uint8Array.from(written.bytes) },
      }),
      (given) => given.written?.bytes.length ?? 0,
    );
    if (host.isReplaying && answer?.written) write(answer.written.address, answer.written.bytes);
    return answer?.outcome ?? { result: -1 };
  }

  const closeFiles = (): void => void (host.isReplaying || semihosting.closeAll());
  system.block('semihosting').hooks = { reset: closeFiles, exited: closeFiles };
  system.traps.add(HOST_VECTOR, () => {
    const { r } = cpu;
    const outcome = call(r[0], r[4], r[5], r[6]);
    if ('exit' in outcome) {
      system.exit(outcome.exit);
    } else if ('awaitsInput' in outcome) {
      system.runner.postponeTrap(HOST_VECTOR);
    } else if ('wideResult' in outcome) {
      cpu.r[4] = Math.floor(outcome.wideResult / 2 ** 32);
      cpu.r[5] = outcome.wideResult % 2 ** 32;
    } else {
      cpu.r[4] = outcome.result;
      if (outcome.errno !== undefined) cpu.r[2] = outcome.errno;
    }
  });
  return semihosting;
}
