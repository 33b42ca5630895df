import { expect, test } from 'vitest';
import { bits, register, type Machine } from '../../../index.js';
import type { Migration } from '../../../runtime/state/migrations.js';
import { decodeSnapshot, encodeSnapshot } from '../../../runtime/state/snapshot-format.js';
import { restoreSnapshot } from '../../../runtime/state/snapshot.js';
import { boot, openMachine } from '../../support/machines.js';
import { BUSY_FIRMWARE, stateOf } from '../../support/workloads.js';

const BYTE = register(8, { D: bits(7, 0) }, { reset: 0x5a });

function addCounter<State extends object>(machine: Machine, initial: State, withMore = false) {
  return machine.addPeripheral('counter', (p) => ({
    state: p.state(initial),
    data: p.register('DATA', 0x8000, BYTE),
    more: withMore ? p.register('MORE', 0x8001, BYTE) : undefined,
    alarm: withMore ? p.alarm('later', p.clocks.cpu) : undefined,
  }));
}

test('a register, an alarm and a field that a snapshot lacks take their reset values', () => {
  const older = openMachine({ chip: 'flat' }).machine;
  const old = addCounter(older, { count: 0 });
  [old.state.count, old.data.D] = [7, 9];

  const newer = openMachine({ chip: 'flat' }).machine;
  const now = addCounter(newer, { count: 0, limit: 100 }, true);
  [now.state.limit, now.more!.D] = [1, 2];
  now.alarm!.setAfter(50);
  newer.restore(older.snapshot());
  expect([now.state, now.data.D, now.more!.D, now.alarm!.armed]).toEqual([{ count: 7, limit: 100 }, 9, 0x5a, false]);
});

test('a snapshot that lacks a whole block of the chip leaves that block as at power-on', async () => {
  const { machine } = await boot(BUSY_FIRMWARE, { chip: 'mb91f662' });
  machine.run({ cycles: 500 });
  const whole = stateOf(machine);
  const snapshot = decodeSnapshot(machine.snapshot());
  const names = Object.keys(snapshot.header.state).filter((name) => /^(reload2|dmac|watchdog)\./.test(name));
  for (const name of names) Reflect.deleteProperty(snapshot.header.state, name);
  machine.register('TMRLRA2').write(99);
  machine.register('TMCSR2').write(0x13);
  machine.register('DILVR').write(3);
  machine.restore(encodeSnapshot(snapshot));
  expect(names).toContain('reload2.underflow');
  expect(stateOf(machine)).toEqual(whole);
});

test('a snapshot goes through the migrations that are newer than it, in order', () => {
  const migrations: Migration[] = [
    (state) => {
      state['user:counter.state'] = { total: (state['user:counter.state'] as { count: number }).count };
    },
    (state) => {
      (state['user:counter.state'] as { total: number }).total *= 2;
    },
  ];
  const totals = [{ count: 7 }, { total: 7 }, { total: 7 }].map((saved, index) => {
    const older = openMachine({ chip: 'flat' }).machine;
    addCounter(older, saved);
    const bytes = encodeSnapshot(decodeSnapshot(older.snapshot()), index + 1);
    const { machine, system } = openMachine({ chip: 'flat' });
    const { state } = addCounter(machine, { total: 0 });
    restoreSnapshot(system, decodeSnapshot(bytes, migrations));
    return state;
  });
  expect(totals).toEqual([{ total: 14 }, { total: 14 }, { total: 7 }]);
});

test('a snapshot that a migration cannot make sense of is called damaged', () => {
  const bytes = encodeSnapshot(decodeSnapshot(openMachine({ chip: 'flat' }).machine.snapshot()), 1);
  const migration: Migration = (state) => void (state.absent as { field: number }).field;
  expect(() => decodeSnapshot(bytes, [migration])).toThrow('damaged: its state is not valid');
});
