import { describe, expect, test } from 'vitest';
import type { Access } from '../../../runtime/memory/access.js';
import type { Width } from '../../../runtime/memory/guest-memory.js';
import { bit, bits, flag, register, strobe } from '../../../runtime/registers/layout.js';
import { System } from '../../../runtime/system.js';

const PLACES: [address: number, size: Width, names: string][] = [
  [0x10, 1, 'A'],
  [0x11, 1, 'B'],
  [0x12, 2, 'HALF'],
  [0x14, 4, 'WORD'],
  [0x18, 1, 'IN/OUT'],
];

const byte = register(8, { D: bits(7, 0) });
const half = register(16, { D: bits(15, 0) });
const word = register(32, { D: bits(31, 0) });

const BY_CPU = { origin: 'cpu', readModifyWrite: false } as const;
const RMW = { ...BY_CPU, readModifyWrite: true };
const DEBUGGER = { ...BY_CPU, origin: 'debugger' } as const;
type Manner = Omit<Access, 'width'>;

/** A chip with nothing but the places above, and a block to put registers in. */
function board() {
  const reports: string[] = [];
  const registers = PLACES.map(([address, size, names]) => {
    return { address, size, names: names.split('/'), block: 'gadget', evidence: 'placed' as const, source: '' };
  });
  const system = new System(
    { name: 'board', hertz: 1, memory: [], registers, vectors: [] },
    { strict: false, onDiagnostic: ({ kind, message }) => reports.push(`${kind}: ${message}`) },
  );
  return {
    system,
    reports,
    block: system.block('gadget'),
    read: (address: number, width: Width = 1, how: Manner = BY_CPU) => system.bus.read(address, { width, ...how }),
    write: (address: number, value: number, width: Width = 1, how: Manner = BY_CPU) =>
      system.bus.write(address, value, { width, ...how }),
  };
}

test('fields are read and set by name, cut to their width, and unsigned', () => {
  const layout = register(32, { TOP: bits(31, 28), LOW: bits(2, 1) });
  const fields = layout.decode(0xf0000001);
  fields.LOW = 7;
  expect([fields.TOP, fields.LOW, fields.value]).toEqual([15, 3, 0xf0000007]);
  expect(layout.encode({ TOP: 8 })).toBe(0x80000000);
});

describe('modes', () => {
  // Each pair is for a bit that held 0 and one that held 1.
  test.each([
    ['read-write', { reads: [0, 1], readsInRmw: [0, 1], afterWriting0: [0, 0], afterWriting1: [1, 1] }],
    ['read-only', { reads: [0, 1], readsInRmw: [0, 1], afterWriting0: [0, 1], afterWriting1: [0, 1] }],
    ['write-only', { reads: [0, 0], readsInRmw: [0, 0], afterWriting0: [0, 0], afterWriting1: [1, 1] }],
    ['write-0-to-clear', { reads: [0, 1], readsInRmw: [1, 1], afterWriting0: [0, 0], afterWriting1: [0, 1] }],
    ['write-1-to-clear', { reads: [0, 1], readsInRmw: [0, 0], afterWriting0: [0, 1], afterWriting1: [0, 0] }],
  ] as const)('%s', (mode, expected) => {
    const { block, read, write } = board();
    const fields = block.register('A', register(8, { X: bit(0, mode) }));
    const fromBoth = (action: () => number) => [0, 1].map((held) => ((fields.X = held), action()));
    expect({
      reads: fromBoth(() => read(0x10)),
      readsInRmw: fromBoth(() => read(0x10, 1, RMW)),
      afterWriting0: fromBoth(() => (write(0x10, 0), fields.X)),
      afterWriting1: fromBoth(() => (write(0x10, 1), fields.X)),
    }).toEqual(expected);
  });

  test('a strobe reaches the hook and is not held', () => {
    const { block, read, write } = board();
    const seen: number[] = [];
    block.register('HALF', register(16, { GO: strobe(0) }), { afterWrite: ({ written }) => seen.push(written.GO) });
    write(0x13, 1);
    write(0x12, 0xff);
    expect([seen, read(0x12, 2)]).toEqual([[1, 0], 0]);
  });

  test('bits outside the fields read as declared, and reserved ones are reported if set', () => {
    const { block, read, write, reports } = board();
    block.register('A', register(8, { X: bit(0) }, { ones: 0xc0, reserved: 0x02 }));
    write(0x10, 0x3d);
    expect([read(0x10), reports]).toEqual([0xc1, []]);
    write(0x10, 0x02);
    expect([read(0x10), reports]).toEqual([0xc0, ['guest-error: A: reserved bits must be written as 0']]);
  });

  test('locked bits ignore a write, flags included', () => {
    const { block, read, write } = board();
    const layout = register(8, { F: flag(7, 'write-0-to-clear'), D: bits(3, 1), LOCK: bit(0) }, { reset: 0x80 });
    const fields = block.register('A', layout, { locked: (): number => (fields.LOCK ? layout.maskOf('F', 'D') : 0) });
    write(0x10, 0x8f);
    write(0x10, 0x00);
    expect(read(0x10)).toBe(0x8e);
    write(0x10, 0x00);
    expect(read(0x10)).toBe(0);
  });
});

describe('lanes', () => {
  test('a wide access covers several registers, lowest address first and in the top bits', () => {
    const { block, read, write } = board();
    const order: string[] = [];
    const logged = (name: string) => ({ afterWrite: () => void order.push(name) });
    const fields = [
      block.register('HALF', half, logged('HALF')),
      block.register('B', byte, logged('B')),
      block.register('A', byte, logged('A')),
    ];
    write(0x10, 0x8192a3b4, 4);
    expect(order).toEqual(['A', 'B', 'HALF']);
    expect(fields.map(({ D }) => D)).toEqual([0xa3b4, 0x92, 0x81]);
    expect([read(0x10, 4), read(0x10, 2)]).toEqual([0x8192a3b4, 0x8192]);
  });

  test('a narrow access covers part of one, and the hook is told which', () => {
    const { block, read, write } = board();
    const seen: number[][] = [];
    block.register('WORD', word, {
      afterWrite: ({ before, written, lanes }) => seen.push([before.D, written.D, lanes]),
    });
    write(0x14, 0x8192a3b4, 4);
    write(0x14, 0xf0);
    write(0x16, 0x1234, 2);
    expect(seen).toEqual([
      [0, 0x8192a3b4, 0xffffffff],
      [0x8192a3b4, 0xf092a3b4, 0xff000000],
      [0xf092a3b4, 0xf0921234, 0xffff],
    ]);
    expect([read(0x14), read(0x15), read(0x17), read(0x14, 2)]).toEqual([0xf0, 0x92, 0x34, 0xf092]);
  });

  test('a flag in the other byte is not cleared', () => {
    const { block, read, write } = board();
    block.register('HALF', register(16, { F: flag(0, 'write-0-to-clear') }, { reset: 1 }));
    write(0x12, 0);
    expect(read(0x12, 2)).toBe(1);
  });

  test('a forbidden width is reported and carried out', () => {
    const { block, read, write, reports } = board();
    block.register('HALF', register(16, { D: bits(15, 0) }, { widths: [16, 32] }));
    write(0x13, 5);
    expect(read(0x12, 2)).toBe(5);
    expect(reports).toEqual(['guest-error: HALF: byte write, but it takes only 16 or 32-bit accesses']);
  });
});

describe('shared addresses', () => {
  test('reads and writes may reach different registers', () => {
    const { block, read, write } = board();
    block.register('IN', byte, { selected: (direction) => direction === 'read' }).D = 1;
    const out = block.register('OUT', byte, { selected: (direction) => direction === 'write' });
    write(0x18, 2);
    expect([read(0x18), out.D]).toEqual([1, 2]);
  });

  test('a mode may choose between layouts of one name, or neither', () => {
    const { block, read, write } = board();
    const mode = block.register('A', byte);
    block.register('B', byte, { selected: () => mode.D === 1 }, 'B.first');
    block.register('B', register(8, { D: bits(3, 0) }), { selected: () => mode.D === 2 }, 'B.second');
    const echoes = [0, 1, 2].map((value) => (write(0x10, (value << 8) | 0xff, 2), read(0x11)));
    expect(echoes).toEqual([0, 0xff, 0x0f]);
  });
});

describe('the block', () => {
  test('is settled before each access, and updated after any that may change it', () => {
    const { block, read, write } = board();
    const calls: string[] = [];
    block.hooks = { settle: () => calls.push('settle'), update: () => calls.push('update') };
    block.register('A', byte, { afterWrite: () => calls.push('write') });
    block.register('B', byte, { afterRead: () => void calls.push('read') });
    write(0x10, 1);
    read(0x10);
    read(0x11);
    expect(calls.join(' ')).toBe('settle write update settle settle read update');
  });

  test('resets its registers, state and alarms, apart from those that survive the cause', () => {
    const { block, system } = board();
    const plain = block.register('A', register(8, { D: bits(7, 0) }, { reset: 7 }));
    const hardy = block.register('B', register(8, { D: bits(7, 0) }, { survives: ['software'] }));
    const state = block.state({ queue: [1] });
    const alarm = block.alarm('alarm', system.scheduler);
    for (const cause of ['software', 'pin'] as const) {
      plain.D = hardy.D = 9;
      state.queue.push(2);
      alarm.setAt(5);
      system.reset(cause);
      expect([plain.D, hardy.D, state.queue, alarm.armed]).toEqual([7, cause === 'software' ? 9 : 0, [1], false]);
    }
  });

  test('cannot add a register that the map lacks, or the same one twice', () => {
    const { block } = board();
    expect(() => block.register('A', half)).toThrow('no 16-bit register named A');
    expect(() => block.register('Z', byte)).toThrow('no 8-bit register named Z');
    block.register('B', byte);
    expect(() => block.register('B', byte)).toThrow('both named gadget.B');
  });
});

test.each([
  ['a stored value', {}, true],
  ['a computed value', { read: () => 1 }, false],
  ['a computed value declared steady', { read: () => 1, steady: true }, true],
  ['a read with a side effect', { afterRead: () => undefined }, false],
  ['a read with none this time', { afterRead: () => false }, true],
])('whether polling %s can be skipped', (_, hooks, steady) => {
  const { block, system, read } = board();
  block.register('A', byte, hooks);
  block.register('B', byte);
  read(0x10, 2);
  expect(system.bus.lastReadWasSteady).toBe(steady);
});

test('a register that is not modelled and an address with none read 0, with one report each', () => {
  const { read, write, reports } = board();
  write(0x18, 1);
  expect([read(0x18), read(0x20, 2), read(0x20, 2)]).toEqual([0, 0, 0]);
  expect(reports).toEqual([
    'not-modelled: IN/OUT (gadget) is not modelled: it reads 0 and ignores writes',
    'guest-error: halfword read at 0x0020, an I/O address with no register',
  ]);
});

test("a debugger's read has no side effect, and nothing that it does is reported", () => {
  const { block, read, write, reports } = board();
  const fields = block.register('A', register(8, { D: bits(3, 0) }, { reset: 5, reserved: 0x80, widths: [8] }), {
    afterRead: (): undefined => void (fields.D = 0),
    afterWrite: () => block.report('guest-error', 'a rule of the peripheral'),
  });
  expect([read(0x10, 2, DEBUGGER), read(0x20, 1, DEBUGGER), fields.D]).toEqual([0x0500, 0, 5]);
  write(0x10, 0x86, 1, DEBUGGER);
  expect([fields.D, reports]).toEqual([6, []]);
  write(0x10, 0x86);
  expect(reports).toHaveLength(2);
});
