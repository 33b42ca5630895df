// Says where the guest is when something other than its own exit ends a run. That is the first thing to know about a
// hang.
import { Machine } from '../../api/machine.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import { describePc } from '../../runtime/run/fault-report.js';
import { encodeSnapshot } from '../../runtime/state/snapshot-format.js';
import { takeSnapshot } from '../../runtime/state/snapshot.js';
import type { Session } from './session.js';

/** Long enough for a few turns of a polling loop that calls functions. */
const LOOK_AHEAD_CYCLES = 2000;
const READS_OF_A_POLL = 3;
const BRANCH_TO_ITSELF = 0xe0ff;
const ILM_BITS = 0x1f0000;

/** Runs a copy of the machine a little further, so that the user's machine, files and streams see nothing of it. */
async function findPolledRegister({ machine, createTwin }: Session): Promise<string | undefined> {
  const twin = await createTwin();
  // Machine.snapshot would warn the user of the guest's open files.
  twin.restore(encodeSnapshot(takeSnapshot(Machine.partsOf(machine).system)));
  const level = twin.cpu.ps & ILM_BITS;
  const counts = new Map<string, number>();
  let polled: string | undefined;
  twin.trace({ kinds: ['io'] }, (event) => {
    // A read at another interrupt level is a handler's.
    if (event.kind !== 'read' || event.origin !== 'cpu' || (twin.cpu.ps & ILM_BITS) !== level) return false;
    const name = event.registers.map((register) => register.name).join(' and ') || hex(event.address, 4);
    const key = `${event.pc} ${event.address}`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
    if (counts.get(key) === READS_OF_A_POLL) polled = `${name}, which reads ${hex(event.value, 2 * event.width)}`;
    return polled !== undefined;
  });
  twin.run({ cycles: LOOK_AHEAD_CYCLES });
  return polled;
}

/** Lines such as "PC 0x00080004 <wait>: btsth 0x4,@r2" and "it is polling CMONR, which reads 0x20". */
export async function describeWhereabouts(session: Session): Promise<string[]> {
  const { system } = Machine.partsOf(session.machine);
  const { cpu, memory, runner, flat } = system;
  const place = describePc(system);
  if (runner.halted) return [place, 'the CPU is halted there, in a low-power mode or a reset'];
  if (flat || (memory.isReadable(cpu.pc) && memory.read(cpu.pc, 2) === BRANCH_TO_ITSELF)) return [place];
  try {
    const polled = await findPolledRegister(session);
    return polled ? [place, `it is polling ${polled}`] : [place];
  } catch (error) {
    // The copy cannot be made where the host is short of memory, or a script has added devices to the machine.
    if (error instanceof InputError) return [place];
    throw error;
  }
}
