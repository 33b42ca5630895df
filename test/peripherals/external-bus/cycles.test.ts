import { describe, expect, test } from 'vitest';
import { BASE, busBench, PERIOD } from './rig.js';

function withRam(
  ...settings: [acr: number | Record<string, number>, awr: number | Record<string, number>, asr?: number]
) {
  const chip = busBench();
  chip.bus.attachRam({ area: 1, address: BASE, size: 0x10000 });
  chip.setUp(1, ...settings);
  return chip;
}

describe('bus cycles', () => {
  test('a read takes 22 bus clocks, and a write makes no cycle, until the registers are set (13.8, 13.4.1)', () => {
    const { bus, cycles, edges, read, write, machine, seen } = busBench();
    bus.attachRam({ area: 0, address: BASE, size: 0x100 });
    const [seenCycles, rd] = [cycles(), edges('RD')];
    read(BASE);
    write(BASE, 1);
    expect([machine.cycles, rd]).toEqual([22 * PERIOD, [3, 19]]);
    expect(seenCycles).toMatchObject([{ area: 0, direction: 'read', clocks: 22, strobeClocks: 16 }]);
    expect([read(BASE), seen.diagnostics]).toEqual([0, [expect.stringContaining('WREN = 0')]]);
  });

  // The CPU rounds a misaligned address down before the bus sees it, so firmware.test.ts covers that.
  test('on a 16-bit bus, a halfword is one cycle and a word is two (13.8, 13.9.2, 13.10)', () => {
    const { cycles, sampled, read } = withRam(0x40, 0x01005010);
    const [seen, pins] = [cycles(), sampled('RD')];
    read(BASE + 2, 2);
    read(BASE, 4);
    expect(seen.map(({ start, clocks }) => [start / PERIOD, clocks])).toEqual([
      [0, 5],
      [5, 5],
      [10, 5],
    ]);
    expect(pins.map(([address]) => address)).toEqual([2, 0, 2]);
  });

  test.each([
    [0x01000007, [0x67, 0x45, 0x23, 0x01]],
    [0x01000005, [0x01, 0x23, 0x45, 0x67]],
  ])('an 8-bit bus carries a word in the byte order that ASR1 = %i selects (13.10.1, 13.10.2)', (asr, bytes) => {
    const { sampled, write, read } = withRam(0, 0, asr);
    const [wr0, wr1] = [sampled('WR0'), sampled('WR1')];
    write(BASE, 0x01234567, 4);
    expect([wr0, wr1]).toEqual([bytes.map((byte, offset) => [offset, byte << 8]), []]);
    expect([read(BASE, 4), read(BASE)]).toEqual([0x01234567, bytes[0]]);
  });
});

describe('pins', () => {
  test.each([
    ['figure 13.5-1', 'RD', 0x01005010],
    ['figure 13.5-3', 'WR0', 0x00100510],
  ])('%s', (_, strobe, awr) => {
    const { edges, read, write } = withRam(0, awr);
    const seen = ['AS', 'CS1', strobe, 'CS0', 'D08.enable', 'D00.enable'].map(edges);
    if (strobe === 'RD') read(BASE);
    else write(BASE, 1);
    expect(seen).toEqual([[0, 1], [1, 5], [2, 4], [], strobe === 'RD' ? [] : [0, 5], []]);
  });

  test('a 16-bit bus puts bytes on their lanes, and swaps a little-endian word (tables 13.10-2 and -4)', () => {
    const { sampled, write } = withRam({ DBW: 1 }, 0, 0x01000007);
    const [wr0, wr1] = [sampled('WR0'), sampled('WR1')];
    write(BASE, 0xaa);
    write(BASE + 1, 0xbb);
    write(BASE + 4, 0x01234567, 4);
    const word = [
      [4, 0x6745],
      [6, 0x2301],
    ];
    expect([wr0, wr1]).toEqual([
      [[0, 0xaa00], ...word],
      [[1, 0x00bb], ...word],
    ]);
  });

  test.each([
    [{ DBW: 0, ADTY: 1 }, 0x1234],
    [{ DBW: 1, ADTY: 0 }, 0x1234],
    [{ DBW: 1, ADTY: 1 }, 0x80091a],
  ])('the address with %o (table 13.9-1)', (acr, pins) => {
    const { sampled, read } = withRam(acr, 0);
    const seen = sampled('RD');
    read(BASE + 0x1234);
    expect(seen[0][0]).toBe(pins);
  });

  test('a multiplexed bus puts the address on the data pins first (figure 13.6-21)', () => {
    const { sampled, edges, write, machine, seen } = withRam(
      { DBW: 1, ADTY: 1, BSTY: 1 },
      { ASCY: 1, ACS: 2, ADCY: 1 },
    );
    const [atAs, atWr, as] = [sampled('AS'), sampled('WR0'), edges('AS')];
    write(BASE + 0x2468, 0xbeef, 2);
    expect([atAs[0][1], atWr[0][1], as, machine.cycles / PERIOD]).toEqual([0x1234, 0xbeef, [0, 2], 3]);
    expect(seen.diagnostics).toEqual([]);
  });

  test('SYSCLK follows TCLK', () => {
    const { io, record, system, advanceCycles } = busBench();
    const edges = record('SYSCLK', system.scheduler);
    advanceCycles(3);
    io.DIVR1.write({ DIVT: 3 });
    advanceCycles(7);
    expect(edges.map(({ at }) => at)).toEqual([1, 2, 3, 4, 6, 8, 10]);
  });

  test('a snapshot within a cycle finishes it in a new machine', () => {
    const first = withRam(0, { WWT: 3 });
    first.cycles();
    first.system.bus.write(BASE, 0x1234, { width: 2, origin: 'cpu', readModifyWrite: false });
    const second = busBench();
    const edges = second.edges('WR0');
    second.machine.restore(first.machine.snapshot());
    second.advanceCycles(0);
    expect([edges, second.read(BASE, 2)]).toEqual([[4, 4, 8], 0x1234]);
  });
});

describe('idle cycles', () => {
  test('RIDL comes before a write or another area, but not between reads of one', () => {
    const { bus, setUp, cycles, read, write } = withRam(0, { RIDL: 3 });
    bus.attachRam({ area: 2, address: 2 * BASE, size: 0x100 });
    setUp(2, 0, 0, 0x02000005);
    const seen = cycles();
    read(BASE, 2);
    read(BASE);
    write(BASE, 0);
    read(BASE);
    read(2 * BASE);
    read(BASE);
    expect(seen.map(({ start }) => start / PERIOD)).toEqual([0, 1, 2, 6, 7, 11, 12]);
  });

  test('on a multiplexed bus it follows every read, as WRCV does every write', () => {
    const { cycles, read, write, machine } = withRam({ ADTY: 1, BSTY: 1 }, { ACS: 1, RIDL: 1, WRCV: 2 });
    const seen = cycles();
    read(BASE, 2);
    write(BASE, 0, 2);
    expect([...seen.map(({ start }) => start), machine.cycles]).toEqual([0, 3, 6, 10, 14].map((at) => at * PERIOD));
  });

  test.each([
    [{ RDYE: 1, RWT: 2, WWT: 2 }, 6],
    [{ RDYE: 0, RWT: 2, WWT: 2 }, 3],
    [{ RDYE: 1, RWT: 1, WWT: 2 }, 2],
  ])('RDY held low for 3 clocks with %o (figure 13.7-1)', (awr, strobeClocks) => {
    const { bus, setUp, cycles, read } = busBench();
    bus.attachDevice(1, { read: () => 0, write() {}, waitClocks: () => 3 });
    setUp(1, 0, awr);
    const seen = cycles();
    read(BASE);
    expect(seen).toMatchObject([{ clocks: strobeClocks, strobeClocks }]);
  });
});

describe('registers', () => {
  test('reset values, and CS0 is always big endian', () => {
    const { io } = busBench();
    expect([io.ASR0, io.ACR0, io.AWR0, io.ASR1, io.DMAR3].map((r) => r.read())).toEqual([0xf1, 0, 0x0f00f000, 0, 0]);
    io.ASR0.write(0x01000007);
    expect(io.ASR0.read()).toBe(0x01000005);
  });

  test('address bits below the size are not compared (13.12)', () => {
    const { read, seen } = withRam(0, 0, 0x01010045);
    expect([read(BASE), read(BASE + 0xfffff)]).toEqual([0, 0]);
    expect(() => read(BASE + 0x100000)).toThrow('on the external bus, where no chip select covers it');
    expect(seen.diagnostics).toEqual(["ASR1: the bits of SADR below the area's size must be 0"]);
  });

  test.each([
    [{ DBW: 2 }, {}, 0x01000005, 'ACR1: DBW = 10 is prohibited'],
    [{}, {}, 0x000000a5, 'ASR1: ASZ = 1010 is prohibited'],
    [{ ADTY: 1, BSTY: 1 }, { CSWR: 1 }, 0x01000005, 'AWR1: on this multiplexed bus, ACS + CSRD must be 1 or more'],
    [{}, { ASCY: 1, RWT: 1 }, 0x01000005, 'AWR1: ASCY = 1 needs a write cycle of 2 clocks or more'],
    [{}, { RDYE: 1, WWT: 2 }, 0x01000005, 'AWR1: RDYE = 1 needs RWT to be 2 or more'],
  ])('%o with %o and %i is reported', (acr, awr, asr, message) => {
    expect(withRam(acr, awr, asr).seen.diagnostics).toEqual([message]);
  });

  test('departures from the procedure of 13.12 are reported, and so is the RDY pin', () => {
    const { io, seen, drive } = busBench();
    io.ASR1.write(0x01000001);
    io.AWR1.write({ RDYE: 1, RWT: 2 });
    io.ACR2.write(0, 1);
    drive('RDY', true);
    drive('RDY', false);
    expect(seen.diagnostics).toEqual([
      'ASR1: the area overlaps that of CS0',
      'AWR1: it must not be changed while CS1 is enabled',
      'ACR2: it must be written as a word',
      expect.stringContaining('the RDY pin is not modelled'),
    ]);
  });
});

describe('attachments', () => {
  test('memory repeats through a larger area, and follows its chip select to any address', () => {
    const { bus, setUp, read, write } = busBench();
    bus.attachRam({ area: 3, address: BASE, size: 0x100 });
    setUp(3, 0, 0, 0xffff0005);
    write(0xffff0004, 0x11223344, 4);
    write(0xffffff05, 0xaa);
    expect([read(0xffff0004, 4), read(0xffff0104, 4)]).toEqual([0x11aa3344, 0x11aa3344]);
  });

  test('ROM ignores writes, and an area with nothing attached reads all ones', () => {
    const { bus, setUp, read, write, seen } = busBench();
    bus.attachRom({ area: 1, address: BASE, size: 0x100 });
    setUp(1, 0, 0);
    setUp(2, 0, 0, 0x02000005);
    write(BASE, 0);
    expect([read(BASE), read(2 * BASE, 4)]).toEqual([0xff, 0xffffffff]);
    expect(seen.diagnostics).toEqual([
      'a write to the ROM on CS1 of the external bus is ignored',
      'nothing is attached to CS2 of the external bus: it reads all ones and ignores writes',
    ]);
  });

  test('a device sees each bus cycle, but no read by a debugger', () => {
    const { bus, setUp, read, write, system } = busBench();
    const log: unknown[] = [];
    bus.attachDevice(1, {
      read: (offset, size) => (log.push([offset, size]), 0x1100 + offset),
      write: (...cycle) => log.push(cycle),
    });
    setUp(1, { DBW: 1 }, 0, 0x00400005);
    expect(read(0x400010, 4)).toBe(0x11101112);
    write(0x400021, 0x55);
    system.bus.read(0x400000, { width: 4, origin: 'debugger', readModifyWrite: false });
    expect(log).toEqual([
      [0x10, 2],
      [0x12, 2],
      [0x21, 0x55, 1],
    ]);
  });

  test('a snapshot brings its memory with it, unless a device is in the way', () => {
    const first = withRam(0, 0);
    first.write(BASE, 7);
    const saved = first.machine.snapshot();
    const [second, third] = [busBench(), busBench()];
    second.bus.attachRom({ area: 1, address: BASE, size: 0x100 });
    second.machine.restore(saved);
    expect(second.machine.snapshot()).toEqual(saved);
    expect(second.read(BASE)).toBe(7);
    third.bus.attachDevice(1, { read: () => 0, write() {} });
    expect(() => third.machine.restore(saved)).toThrow('memory on CS1, where this machine has a device');
  });

  test.each([
    [{ area: 4 }, 'chip select'],
    [{ area: 1 }, 'already attached to CS1'],
    [{ size: 1000 }, 'power of two'],
    [{ size: '256' }, 'power of two'],
    [{ address: 2 * BASE + 4 }, 'multiple of its size'],
    [{ address: 0x100000 }, 'external bus area: 0x00240000-0xFFFFFFFF'],
    [{ address: BASE + 0x100 }, 'overlaps that on CS1'],
  ])('memory with %o is refused', (wrong, message) => {
    const options = { area: 2, address: 2 * BASE, size: 0x100, ...wrong } as never;
    expect(() => withRam(0, 0).bus.attachRam(options)).toThrow(message);
  });
});
