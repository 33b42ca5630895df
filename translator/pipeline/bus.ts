// Emits the bus timing for an access that a region serves in line. It must behave as core-as/pipeline-bus.ts does.
import { PIPELINE } from '../../core-as/layout.js';
import * as layout from '../../core-as/pipeline-layout.js';
import { add, binary, constant, field, load, local, select, type Expression, type Statement } from '../ir.js';
import { cyclesUntil } from './clock.js';

/** `load` does not wait for its data, `read` does, and `modify` is such a read followed by a write. */
export type BusUse = 'load' | 'read' | 'write' | 'modify';

export interface BusTiming {
  /** How long the access holds the instruction up. */
  readonly wait: Expression;
  /** Whether the other two fields apply at run time. They do not for a load that must wait for room on the bus. */
  readonly holds: Expression;
  /** The statements that record the access as being on the bus. */
  readonly statements: Statement[];
}

const word = (offset: number): Expression => load(field(PIPELINE + offset));
const setWord = (offset: number, value: Expression): Statement => ({
  kind: 'store',
  ...field(PIPELINE + offset),
  value,
});

function cyclesLeft(time: number, now: Expression): Expression {
  return select(binary('lt_s', cyclesUntil(time, now), 0), 0, cyclesUntil(time, now));
}

function timeOfLoad(now: Expression, destination: number): BusTiming {
  const { ALL_READY_AT, BUS_DONE_AT, IO_READ_CYCLES, LOAD_TO_USE_CYCLES, MOST_OUTSTANDING, READY_AT } = layout;
  const older = Array.from({ length: MOST_OUTSTANDING - 1 }, (_, index) => BUS_DONE_AT + 4 * index);
  const ready = add(word(BUS_DONE_AT), LOAD_TO_USE_CYCLES);
  return {
    wait: constant(0),
    // A read that takes no bus time is not a slow load. That special case is left to the core.
    holds: select(word(IO_READ_CYCLES), binary('le_s', cyclesUntil(BUS_DONE_AT + 4 * older.length, now), 0), 0),
    statements: [
      ...older.toReversed().map((time) => setWord(time + 4, word(time))),
      setWord(BUS_DONE_AT, add(add(now, cyclesLeft(BUS_DONE_AT, now)), word(IO_READ_CYCLES))),
      setWord(READY_AT + 4 * Math.log2(destination), ready),
      setWord(ALL_READY_AT, add(ready, cyclesLeft(ALL_READY_AT, ready))),
    ],
  };
}

/** `destination` is a load's register, as a mask. The statements expect the wait to be in `waitLocal`. */
export function timeOnBus(use: BusUse, now: Expression, destination: number, waitLocal: number): BusTiming {
  if (use === 'load') return timeOfLoad(now, destination);
  const wait = add(cyclesLeft(layout.BUS_DONE_AT, now), use === 'write' ? 0 : word(layout.IO_READ_CYCLES));
  // Every earlier access has ended after that wait, so only the newest time in BUS_DONE_AT needs setting.
  const posting = setWord(layout.BUS_DONE_AT, add(add(now, local(waitLocal)), word(layout.IO_WRITE_CYCLES)));
  return { wait, holds: constant(1), statements: use === 'read' ? [] : [posting] };
}
