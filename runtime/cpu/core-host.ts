import { hex } from '../../common/hex.js';
import { FAULT_DELAY_SLOT, FAULT_ODD_TARGET } from '../../core-as/layout.js';
import type { Access } from '../memory/bus.js';
import type { Width } from '../memory/guest-memory.js';
import { GuestFault } from '../run/fault.js';
import type { System } from '../system.js';
import { splitOf } from '../timing/cycle-split.js';
import type { CoreHost } from './core.js';

const FETCH: Access = { width: 2, origin: 'fetch', readModifyWrite: false };
/** Indexed by the width, plus 4 for a read-modify-write. Made once, since I/O is frequent. */
const CPU_ACCESSES: Access[] = [];
for (const width of [1, 2, 4] as Width[]) {
  CPU_ACCESSES[width] = { width, origin: 'cpu', readModifyWrite: false };
  CPU_ACCESSES[width + 4] = { width, origin: 'cpu', readModifyWrite: true };
}

const EXCEPTION_NAMES: Record<number, string> = { 9: 'INTE', 12: 'step trace trap', 14: 'undefined instruction' };

function noHandler(system: System, vector: number): GuestFault {
  const address = ((system.cpu.tbr + 0x3fc - 4 * vector) & ~3) >>> 0;
  const name = EXCEPTION_NAMES[vector] ?? 'interrupt';
  return new GuestFault(`${name} has no handler: vector ${vector} at ${hex(address)} is blank`, address);
}

/** Serves the core's calls. */
export function coreHost(system: System): CoreHost {
  /** Does something that may look at any part of the machine, or change it. */
  function hostCall<Result>(work: () => Result): Result {
    system.runner.beginHostCall();
    const result = work();
    system.runner.resumeCpu();
    return result;
  }

  /** Lets observers see the present time, but rings no alarm, since that would not happen without them. */
  function observed<Result>(observe: () => Result): Result {
    const { scheduler, core, runner } = system;
    runner.beginHostCall();
    scheduler.advanceTo(Math.max(scheduler.now, Math.min(core.cycles, scheduler.nextCycle - 1)));
    const result = observe();
    runner.endAccess();
    return result;
  }

  return {
    hostRead: (address, width, readModifyWrite) => system.port.read(address, CPU_ACCESSES[width + 4 * readModifyWrite]),
    hostFetch: (address) => system.port.readDevice(address, FETCH),
    hostWrite: (address, width, value, readModifyWrite) =>
      system.port.write(address, value, CPU_ACCESSES[width + 4 * readModifyWrite]),
    hostMisaligned(address, width): void {
      throw new GuestFault(`misaligned ${8 * width}-bit access at ${hex(address)}`, address >>> 0);
    },
    hostCodeWritten: (address, width) => hostCall(() => system.memory.onCodeChange(address >>> 0, width)),
    hostTrap(vector): boolean {
      system.runner.beginHostCall();
      system.runner.beginAccess();
      const served = system.serveTrap(vector);
      system.runner.endAccess();
      return served;
    },
    hostHook: () => observed(() => system.runner.atBoundary(() => system.hooks.beforeInstruction())),
    hostStalled: (pc, cycles, interlock, fetch, data) =>
      observed(() => {
        const split = splitOf(cycles, { interlock, fetch, data });
        system.runner.atBoundary(() => system.hooks.stalled(pc >>> 0, split));
      }),
    hostWatched(address, width, value, previous, isWrite): void {
      const kind = isWrite ? 'write' : 'read';
      const access = {
        kind,
        address: address >>> 0,
        width: width as Width,
        value: value >>> 0,
        previous: previous >>> 0,
      } as const;
      observed(() => system.hooks.accessed({ ...access, origin: 'cpu', pc: system.cpu.pc }));
    },
    hostEntered: (vector, returnAddress) =>
      observed(() => system.runner.atBoundary(() => system.hooks.entered(vector, returnAddress >>> 0))),
    hostCatchUp: () => system.scheduler.ringLateAlarm(system.core.instructionStart),
    hostFlowLogFull: () => system.flowLog.drain(),
    hostUserStackReturn: () =>
      observed(() => system.diagnostics.report('guest-error', 'RETI: the S flag must be 0, for the system stack')),
    hostFault(kind, detail): never {
      if (kind === FAULT_ODD_TARGET) throw new GuestFault(`branch to the odd address ${hex(detail)}`, detail >>> 0);
      if (kind !== FAULT_DELAY_SLOT) throw noHandler(system, detail);
      throw new GuestFault('this instruction is not allowed in a delay slot', system.cpu.pc);
    },
    hostHot: (address, bailed) => hostCall(() => system.jit?.noteHot(address >>> 0, bailed !== 0)),
    hostJumped: (site, target) => system.jit?.noteJump(site >>> 0, target >>> 0),
    hostIsExternal: (address) => system.pipeline?.isExternal(address >>> 0) ?? false,
  };
}
