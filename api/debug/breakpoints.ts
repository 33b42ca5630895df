import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { MemoryAccess } from '../../runtime/memory/access.js';
import type { System } from '../../runtime/system.js';
import { checkAnswering, checkOptions, checkWhole, warnOfPromise } from '../checks.js';
import { locate, locateCode, type Place } from '../guest/place.js';

type BreakpointsParts = Pick<System, 'runner' | 'io' | 'host' | 'hooks' | 'symbols' | 'diagnostics'>;

/** Called at each hit. The run stops only if it returns `true`. */
export type HitHandler<Detail = void> = (detail: Detail) => unknown;

export interface WatchpointOptions {
  /** Bytes. The default is the size of the symbol or register, or else 1. */
  readonly length?: number;
  /** The default is `write`. */
  readonly on?: 'read' | 'write' | 'access';
}

/** An interrupt, trap or exception that the CPU has just taken. */
export interface TakenInterrupt {
  readonly vector: number;
  /** Where RETI will return to. */
  readonly returnAddress: number;
}

const MAX_WATCH_BYTES = 1 << 20;

function decider<Detail>(system: BreakpointsParts, onHit: HitHandler<Detail> | undefined): (detail: Detail) => boolean {
  if (onHit === undefined) return () => true;
  checkAnswering(onHit, 'the handler');
  return (detail) => {
    const question = (): boolean => {
      const answer = onHit(detail);
      warnOfPromise(system.diagnostics, answer, 'the handler of a breakpoint or watchpoint');
      return answer === true;
    };
    return system.host.decide(onHit, question);
  };
}

export function addBreakpoint(system: BreakpointsParts, place: Place, onHit?: HitHandler): Remove {
  const stops = decider(system, onHit);
  return system.hooks.atAddress(
    locateCode(system, place),
    () => {
      if (stops()) system.hooks.breakBeforeInstruction();
    },
    'stop',
  );
}

export function addWatchpoint(
  system: BreakpointsParts,
  place: Place,
  options: WatchpointOptions,
  onHit?: HitHandler<MemoryAccess>,
): Remove {
  checkOptions(options, 'watchpoint', ['length', 'on']);
  const stops = decider(system, onHit);
  const { address, size } = locate(system, place);
  const { length = size ?? 1, on = 'write' } = options;
  checkWhole(length, 'the length', 1, Math.min(MAX_WATCH_BYTES, 2 ** 32 - address));
  if (!['read', 'write', 'access'].includes(on)) throw new InputError("a watchpoint is on 'read', 'write' or 'access'");
  return system.hooks.watch({
    role: 'stop',
    start: address,
    size: length,
    reads: on !== 'write',
    writes: on !== 'read',
    onAccess(access): void {
      if (stops(access)) system.runner.requestBreak(access);
    },
  });
}

export function addInterruptHook(system: BreakpointsParts, onHit?: HitHandler<TakenInterrupt>): Remove {
  const stops = decider(system, onHit);
  return system.hooks.atEntry((vector, returnAddress) => {
    if (stops({ vector, returnAddress })) system.runner.requestBreak();
  }, 'stop');
}
