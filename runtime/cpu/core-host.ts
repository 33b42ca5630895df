import { hex } from '../../common/hex.js';
import { FAULT_DELAY_SLOT, FAULT_ODD_TARGET } from '../../core-as/layout.js';
import type { FlowLog } from '../debug/flow-log.js';
import type { Hooks } from '../debug/hooks.js';
import type { Jit } from '../jit/jit.js';
import type { Access } from '../memory/access.js';
import type { GuestMemory, Width } from '../memory/guest-memory.js';
import type { Diagnostics } from '../run/diagnostics.js';
import { GuestFault } from '../run/fault.js';
import type { Runner } from '../run/runner.js';
import type { Scheduler } from '../time/scheduler.js';
import { splitOf } from '../timing/cycle-split.js';
import type { Pipeline } from '../timing/pipeline.js';
import type { Core, CoreHost } from './core.js';
import type { CpuPort } from './cpu-port.js';
import type { Cpu } from './cpu-state.js';
import type { HostTraps } from './traps.js';

/** The parts that the core's calls go to. The core is built before them, so each is looked up only when it is called. */
interface CoreHostParts {
  readonly core: Core;
  readonly cpu: Pick<Cpu, 'pc' | 'tbr'>;
  readonly runner: Runner;
  readonly scheduler: Scheduler;
  readonly port: CpuPort;
  readonly memory: Pick<GuestMemory, 'onCodeChange'>;
  readonly traps: Pick<HostTraps, 'serve'>;
  readonly hooks: Pick<Hooks, 'beforeInstruction' | 'stalled' | 'accessed' | 'entered'>;
  readonly flowLog: Pick<FlowLog, 'drain'>;
  readonly diagnostics: Pick<Diagnostics, 'report'>;
  readonly jit: Pick<Jit, 'noteHot' | 'noteJump'> | undefined;
  readonly pipeline: Pick<Pipeline, 'isExternal'> | undefined;
}

const FETCH: Access = { width: 2, origin: 'fetch', readModifyWrite: false };
/** Indexed by the width, plus 4 for a read-modify-write. Made once, since I/O is frequent. */
const CPU_ACCESSES: Access[] = [];
for (const width of [1, 2, 4] as Width[]) {
  CPU_ACCESSES[width] = { width, origin: 'cpu', readModifyWrite: false };
  CPU_ACCESSES[width + 4] = { width, origin: 'cpu', readModifyWrite: true };
}

const EXCEPTION_NAMES: Record<number, string> = { 9: 'INTE', 12: 'step trace trap', 14: 'undefined instruction' };

function noHandler(tbr: number, vector: number): GuestFault {
  const address = ((tbr + 0x3fc - 4 * vector) & ~3) >>> 0;
  const name = EXCEPTION_NAMES[vector] ?? 'interrupt';
  return new GuestFault(`${name} has no handler: vector ${vector} at ${hex(address)} is blank`, address);
}

/** Makes the functions that the core imports, which core-as/host.ts declares. */
export function coreHost(parts: CoreHostParts): CoreHost {
  /** Does something that may look at any part of the machine, or change it. */
  function hostCall<Result>(work: () => Result): Result {
    parts.runner.beginHostCall();
    const result = work();
    parts.runner.resumeCpu();
    return result;
  }

  /** Lets observers see the present time, but rings no alarm, since that would not happen without them. */
  function observed<Result>(observe: () => Result): Result {
    const { scheduler, core, runner } = parts;
    runner.beginHostCall();
    scheduler.advanceTo(Math.max(scheduler.now, Math.min(core.cycles, scheduler.nextCycle - 1)));
    const result = observe();
    runner.endAccess();
    return result;
  }

  return {
    hostRead: (address, width, readModifyWrite) => parts.port.read(address, CPU_ACCESSES[width + 4 * readModifyWrite]),
    hostFetch: (address) => parts.port.readDevice(address, FETCH),
    hostWrite: (address, width, value, readModifyWrite) =>
      parts.port.write(address, value, CPU_ACCESSES[width + 4 * readModifyWrite]),
    hostMisaligned(address, width): void {
      throw new GuestFault(`misaligned ${8 * width}-bit access at ${hex(address)}`, address >>> 0);
    },
    hostCodeWritten: (address, width) => hostCall(() => parts.memory.onCodeChange(address >>> 0, width)),
    hostTrap(vector): boolean {
      parts.runner.beginHostCall();
      parts.runner.beginAccess();
      const served = parts.traps.serve(vector);
      parts.runner.endAccess();
      return served;
    },
    hostHook: () => observed(() => parts.runner.atBoundary(() => parts.hooks.beforeInstruction())),
    hostStalled: (pc, cycles, interlock, fetch, data) =>
      observed(() => {
        const split = splitOf(cycles, { interlock, fetch, data });
        parts.runner.atBoundary(() => parts.hooks.stalled(pc >>> 0, split));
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
      observed(() => parts.hooks.accessed({ ...access, origin: 'cpu', pc: parts.cpu.pc }));
    },
    hostEntered: (vector, returnAddress) =>
      observed(() => parts.runner.atBoundary(() => parts.hooks.entered(vector, returnAddress >>> 0))),
    hostCatchUp: () => parts.scheduler.ringLateAlarm(parts.core.instructionStart),
    hostFlowLogFull: () => parts.flowLog.drain(),
    hostUserStackReturn: () =>
      observed(() => parts.diagnostics.report('guest-error', 'RETI: the S flag must be 0, for the system stack')),
    hostFault(kind, detail): never {
      if (kind === FAULT_ODD_TARGET) throw new GuestFault(`branch to the odd address ${hex(detail)}`, detail >>> 0);
      if (kind !== FAULT_DELAY_SLOT) throw noHandler(parts.cpu.tbr, detail);
      throw new GuestFault('this instruction is not allowed in a delay slot', parts.cpu.pc);
    },
    hostHot: (address, bailed) => hostCall(() => parts.jit?.noteHot(address >>> 0, bailed !== 0)),
    hostJumped: (site, target) => parts.jit?.noteJump(site >>> 0, target >>> 0),
    hostIsExternal: (address) => parts.pipeline?.isExternal(address >>> 0) ?? false,
  };
}
