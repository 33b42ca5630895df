import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Stub, UnmappedAccess } from '../../index.js';
import { firmware, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT, openMachine } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';
import { bareProgram, bootBare, ENGINES, FULL_CHIP_TEXT, withStubs } from './support.js';

const CHIPS = ['mb91f662', 'flat'] as const;
/** Counts its interrupts in R9 while it counts its turns in R8. */
const TICKING = firmware(`${OPEN_INTERRUPTS} | 1: add #1,r8 | bra 1b\n tick: add #1,r9 | reti`, { 68: 'tick' });

describe.each(ENGINES)('under %s', (engine) => {
  test('random stubs and accesses give what a model of single bytes does', async () => {
    const [START, TURNS] = [0x5000, 40];
    const width = fc.constantFrom(1, 2, 4);
    const aligned = fc.tuple(fc.nat(15), width).map(([at, size]) => ({ address: START + at - (at % size), size }));
    const range = fc.record({
      kind: fc.constantFrom('hold' as const, 'ignore' as const),
      address: fc.integer({ min: START, max: START + 15 }),
      size: fc.integer({ min: 1, max: 9 }),
      value: fc.nat(255),
    });
    const forced = fc.tuple(aligned, fc.integer({ min: 1, max: 255 }), fc.constantFrom('set', 'clear'));
    const access = fc.tuple(aligned, fc.option(fc.integer(), { freq: 2 }));
    const ranges = fc.uniqueArray(range, { maxLength: 4, selector: ({ size }) => size });
    const property = fc.asyncProperty(
      ranges,
      forced,
      fc.array(access, { minLength: 6, maxLength: 14 }),
      async (some, bits, accesses) => {
        const all = [...some, { kind: 'hold' as const, address: START, size: 32, value: 0 }].sort(
          (a, b) => a.size - b.size,
        );
        const held = new Map<number, number>();
        const stubAt = (at: number) => all.find(({ address, size }) => at >= address && at < address + size)!;
        function byteAt(at: number) {
          const { address, size, value } = stubAt(at);
          const byte = held.get(at) ?? (size > 4 || at === address + size - 1 ? value : 0);
          if (at !== bits[0].address + bits[0].size - 1) return byte;
          return bits[2] === 'set' ? byte | bits[1] : byte & ~bits[1];
        }
        let sum = 0;
        for (const [{ address, size }, value] of Array.from({ length: TURNS }, () => accesses).flat()) {
          const bytes = Array.from({ length: size }, (_, index) => address + index);
          if (value === null) sum = (3 * sum + bytes.reduce((word, at) => (word << 8) | byteAt(at), 0)) | 0;
          for (const at of value === null ? [] : bytes)
            if (stubAt(at).kind === 'hold') held.set(at, (value! >>> (8 * (address + size - 1 - at))) & 0xff);
        }
        const body = accesses.map(([{ address, size }, value]) => {
          const [load, store] = { 1: ['ldub', 'stb'], 2: ['lduh', 'sth'], 4: ['ld', 'st'] }[size];
          const work =
            value === null
              ? `${load} @r1,r0 | add r4,r0 | add r4,r0 | add r0,r4`
              : `ldi:32 #${value},r0 | ${store} r0,@r1`;
          return `ldi:20 #${address},r1 | ${work}`;
        });
        const source = firmware(`ldi:8 #${TURNS},r2\n1: ${body.join('\n')}\n add2 #-1,r2 | bne 1b ${EXIT}`);
        const chipFile = withStubs(...some, all.at(-1)!, { kind: 'bits', ...bits[0], [bits[2]]: bits[1] });
        const { machine, seen } = await boot(source, { chip: 'flat', engine, chipFile });
        expect([machine.run(), seen.diagnostics]).toEqual([{ reason: 'exit', code: sum }, []]);
      },
    );
    await fc.assert(property, { seed: 80, numRuns: 12, endOnFailure: true });
  });

  test('forced bits lie over a counter and a port, which go on working', async () => {
    const source = firmware(`${setHalf('TMRLRA0', 0x0fff)} | ${setHalf('TMCSR0', 0x13)} | ${setByte('DDR0', 0xff)}
      ldi:8 #200,r2 | ldi:20 #0xFFFF,r5
      1: dmovh @TMR0,r13 | and r13,r5 | mov r2,r13 | dmovb r13,@PDR0 | dmovb @PDR0,r13 | or r13,r4 | add2 #-1,r2 | bne 1b
      ${EXIT}`);
    const chipFile = withStubs(
      { kind: 'bits', address: 'TMR0', set: 0x8000 },
      { kind: 'bits', address: 'PDR0', clear: 1 },
    );
    const { machine } = await boot(source, { chip: 'mb91f662', engine, chipFile });
    expect(machine.run()).toEqual({ reason: 'exit', code: 0xfe });
    expect([machine.cpu.r[5], machine.pin('P00').level]).toEqual([0x8f00, true]);
  });

  test.each(CHIPS)('a periodic interrupt comes at each multiple of its period, on %s', async (chip) => {
    const chipFile = withStubs({ kind: 'interrupt', vector: 68, period: 1000 });
    const { machine } = await boot(TICKING, { chip, engine, chipFile });
    machine.run({ cycles: 20_500 });
    const copy = openMachine({ chip, chipFile }).machine;
    copy.restore(machine.snapshot());
    for (const each of [machine, copy]) each.run({ cycles: 30_000 });
    expect(machine.cpu.r[9]).toBe(50);
    expect(Buffer.compare(copy.snapshot(), machine.snapshot())).toBe(0);
  });

  test('a function stub returns its constant, by name or at an address with no memory', async () => {
    const source = firmware(`ldi:8 #100,r8
      1: call sensor | add r4,r9 | ldi:20 #0xB000,r0 | call @r0 | add r4,r9 | add2 #-1,r8 | bne 1b | mov r9,r4 ${EXIT}
      sensor: bra .`);
    const chipFile = withStubs(
      { kind: 'function', address: 'sensor', returns: 3 },
      { kind: 'function', address: 0xb000 },
    );
    const { machine } = await boot(source, { chip: 'mb91f662', engine, chipFile });
    // The copy has no symbols, so the snapshot has to say where the function is.
    const copy = openMachine({ chipFile }).machine;
    copy.restore(machine.snapshot());
    expect([machine.run(), copy.run()]).toEqual(Array(2).fill({ reason: 'exit', code: 600 }));
  });

  test('the host answers what reaches nothing: in the I/O area, a reserved area and the external bus', async () => {
    const source = firmware(`ldi:8 #20,r8
      1: ldi:20 #0x5000,r1 | ldub @r1,r0 | add r0,r4 | ldi:20 #0x50000,r1 | lduh @r1,r0 | add r0,r4
      ldi:32 #0x40000000,r1 | st r4,@r1 | add2 #-1,r8 | bne 1b | ldi:20 #0x60000,r1 | ld @r1,r0`);
    const { machine, seen } = await boot(source, { chip: 'mb91f662', engine });
    const accesses: UnmappedAccess[] = [];
    machine.onUnmappedAccess((access) => access.address !== 0x60000 && accesses.push(access));
    expect(machine.run()).toMatchObject({ reason: 'fault', address: 0x60000 });
    // The reads are the accesses numbered 3n + 1 and 3n + 2, for n from 0 to 19.
    expect(accesses.at(-1)).toMatchObject({ kind: 'write', address: 0x40000000, width: 4, value: 1200, origin: 'cpu' });
    expect(seen.diagnostics).toEqual([]);
  });
});

test('polling a stub needs no call to the host after the first', async () => {
  const stubs: Stub[] = [{ kind: 'bits', address: 0x42, set: 8 }];
  const source = bareProgram(
    `ldi:20 #5000,r2 | ldi:8 #0x42,r1 | 1: btstl #8,@r1 | beq 1b | add2 #-1,r2 | bne 1b ${EXIT}`,
  );
  const { machine, system } = await bootBare({ stubs }, source, { engine: 'eager' });
  expect(machine.run().reason).toBe('exit');
  expect(system.port.registerReads).toBeLessThan(10);
});

test('a stub hides a built-in register, or one byte of it, and a reset clears what it holds', () => {
  const { machine, seen } = openMachine({ chipFile: withStubs({ kind: 'hold', address: 'CMONR', value: 0x77 }) });
  machine.addStub({ kind: 'console', address: machine.register('TMRLRA0').address + 1 });
  machine.memory.write8('CMONR', 0x12);
  machine.memory.write16('TMRLRA0', 0x5641);
  expect([machine.memory.read8('CMONR'), machine.memory.read16('TMRLRA0'), seen.stdout]).toEqual([0x12, 0x5600, 'A']);
  const snapshot = machine.snapshot();
  machine.reset();
  expect(machine.memory.read8('CMONR')).toBe(0x77);
  machine.restore(snapshot);
  expect(machine.memory.read8('CMONR')).toBe(0x12);
  expect(() => openMachine({}).machine.restore(snapshot)).toThrow('the stub for 0x0511 is "hold, from 0x77" there');
  expect(() => machine.addStub({ kind: 'ignore', address: 'CMONR' })).toThrow('addStub: there is already a stub for');
});

test("a range goes around the chip file's own peripherals", () => {
  const { machine } = openMachine({ chipFile: FULL_CHIP_TEXT });
  expect([0x38, 0x39].map((address) => machine.memory.read8(address))).toEqual([0x11, 0xfe]);
});

test('on the flat chip, the memory beside a stub still holds values', () => {
  const { machine } = openMachine({ chip: 'flat', chipFile: withStubs({ kind: 'ignore', address: 0x5001 }) });
  machine.memory.write32(0x5000, 0x11223344);
  expect(machine.memory.read32(0x5000)).toBe(0x11003344);
});

test('a guest is not run without a function stub whose symbol is missing', async () => {
  const chipFile = JSON.stringify(withStubs({ kind: 'function', address: 'sensr' }));
  const { machine } = await boot('sensor: ret', { chipFile });
  expect(() => machine.run()).toThrow('stubs[0].address: there is no symbol or register named "sensr" (line 1)');
});

test('a period in guest time does not drift, and a request that is never taken leaves the guest idle', async () => {
  const chipFile = withStubs({ kind: 'interrupt', vector: 68, period: '33.3us' });
  const { machine } = await boot(TICKING, { chip: 'mb91f662', chipFile });
  machine.run({ seconds: 0.03332 });
  expect(machine.cpu.r[9]).toBe(1000);
  expect((await boot('bra .', { chipFile })).machine.run().reason).toBe('idle');
});

describe('raiseInterrupt', () => {
  const source = firmware(`stilm #20 | orccr #0x10 | bra .\n a: add #1,r8 | reti\n b: add #1,r9 | reti`, {
    40: 'a',
    200: 'b',
  });

  test.each(CHIPS)('is taken once, when the level mask allows it, on %s', async (chip) => {
    const { machine } = await boot(source, { chip });
    machine.raiseInterrupt(200);
    machine.raiseInterrupt(200);
    machine.raiseInterrupt(40, { level: 20 });
    machine.run();
    expect([...machine.cpu.r.slice(8, 10)]).toEqual([0, 1]);
    const copy = openMachine({ chip }).machine;
    copy.restore(machine.snapshot());
    copy.cpu.ps |= 31 << 16;
    copy.run();
    expect([...copy.cpu.r.slice(8, 10)]).toEqual([1, 1]);
  });

  test("follows the vector's ICR, is not ended by an INT with its number, and is replayed", async () => {
    const trapping = source.replace('bra .', 'int #40 | bra .');
    const { machine } = await boot(trapping, { chip: 'mb91f662' });
    const debug = machine.debug();
    machine.raiseInterrupt(40);
    machine.run({ cycles: 100 });
    expect(machine.cpu.r[8]).toBe(1);
    machine.register('ICR24').write(19);
    machine.run({ cycles: 100 });
    const end = machine.cycles;
    debug.seek(0);
    debug.seek(end);
    expect(machine.cpu.r[8]).toBe(2);
  });

  test('refuses a vector or level that no request can have', () => {
    const { machine } = openMachine({});
    expect(() => machine.raiseInterrupt(15)).toThrow('the vector must be a whole number from 16 to 255');
    expect(() => machine.raiseInterrupt(16, { level: 31 })).toThrow('level must be a whole number from 16 to 30');
  });
});
