import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../index.js';
import { bench } from '../../support/bench.js';
import { boot, openMachine } from '../../support/machines.js';

const VECTOR = 42;
/** The fastest conversion: 16 PCLK of sampling and 24 of comparing, which at 33 MHz is the 1.2 us of manual 1.1. */
const TIME = 40;
const PCLK_SECONDS = 2e-6;

/** With AVRH at 1.024 V, a result is in millivolts. ANn has 100 + n of them. */
function adc() {
  const b = bench();
  b.machine.analog.set('AVRH', 1.024);
  for (let n = 0; n < 24; n++) b.machine.analog.set(`AN${n}`, (100 + n) / 1000);
  b.io.ADST00.write({ ST: 15 });
  b.io.ADCT0.write(1);
  const drain = (control: string, data: string) => {
    const entries: number[] = [];
    while (!(b.io[control].read() & 0x80)) entries.push(b.io[data].read());
    return entries;
  };
  return { ...b, scanned: () => drain('SCCR0', 'SCFD0'), prioritised: () => drain('PCCR0', 'PCFD0') };
}

const entry = (channel: number, level1 = 0) => ((100 + channel) << 6) | (level1 << 5) | channel;

describe('scan conversion', () => {
  test('has its reset values, and at those takes 33 + 84 PCLK', () => {
    const { io, pclk } = bench();
    const names = ['ADCR0', 'ADSR0', 'SCCR0', 'PCCR0', 'ADST00', 'ADST10', 'ADCT0'];
    expect(names.map((name) => io[name].read())).toEqual([0, 0, 0x80, 0x80, 0x20, 0x20, 7]);
    io.SCIS00.write(1);
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(116);
    expect(io.ADSR0.fields().SCS).toBe(1);
    pclk.advance(1);
    expect(io.ADSR0.fields().SCS).toBe(0);
  });

  test('converts the selected inputs upward, and interrupts at the FIFO level', () => {
    const { io, pclk, irq, scanned } = adc();
    io.SCIS00.write(0x82);
    io.SCIS10.write(0x01);
    io.SCIS20.write(0x80);
    io.SFNS0.write(2);
    io.ADCR0.write({ SCIE: 1 });
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(1000);
    expect(irq.edges(VECTOR)).toEqual([{ at: 3 * TIME, level: true }]);
    expect(scanned()).toEqual([1, 7, 8, 23].map((channel) => entry(channel)));
    expect(io.ADCR0.modify((value) => value & 0x7f)).toBe(0xe8);
    expect(irq.level(VECTOR)).toBe(false);
  });

  test.each([
    [0, 10],
    [1, 40],
    [2, 80],
    [3, 160],
  ])('ADSS picks ADST10, whose STX = %i samples for %i PCLK', (STX, sampling) => {
    const { io, pclk, irq } = adc();
    io.ADST10.write({ STX, ST: 9 });
    io.ADSS10.write(1);
    io.SCIS00.write(1);
    io.SCIS10.write(1);
    io.SFNS0.write(1);
    io.ADCR0.write({ SCIE: 1 });
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(300);
    expect(irq.edges(VECTOR)).toEqual([{ at: TIME + sampling + 24, level: true }]);
  });

  test('repeats until the end of the pass in which RPT is cleared; a new start begins again; ADSTP aborts', () => {
    const { io, pclk, scanned } = adc();
    io.SCIS00.write(7);
    io.SCCR0.write({ RPT: 1, SSTR: 1 });
    pclk.advance(4 * TIME);
    io.SCCR0.write({});
    pclk.advance(10 * TIME);
    expect(scanned()).toEqual([0, 1, 2, 0, 1, 2].map((channel) => entry(channel)));
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(2 * TIME - 1);
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(2 * TIME - 1);
    io.ADSR0.write({ ADSTP: 1 });
    pclk.advance(10 * TIME);
    expect([io.ADSR0.read(), scanned()]).toEqual([0, [entry(0), entry(0)]]);
  });

  test('a 17th result is lost and sets SOVR; SFCLR empties the FIFO', () => {
    const { io, pclk, irq } = adc();
    io.SCIS00.write(1);
    io.ADCR0.write({ OVRIE: 1 });
    io.SCCR0.write({ RPT: 1, SSTR: 1 });
    pclk.advance(17 * TIME);
    expect(irq.edges(VECTOR)).toEqual([{ at: 17 * TIME, level: true }]);
    expect(io.SCCR0.read()).toBe(0x64);
    io.SCCR0.write({ SFCLR: 1 });
    expect([io.SCCR0.read(), irq.level(VECTOR)]).toEqual([0x80, false]);
  });

  test('a repeating scan that nobody reads schedules nothing, and keeps its place', () => {
    const { io, pclk, system, scanned } = adc();
    io.SCIS00.write(7);
    io.SCCR0.write({ RPT: 1, SSTR: 1 });
    pclk.advance(17 * TIME);
    expect(system.scheduler.nextCycle).toBe(Infinity);
    pclk.advance(3e8 * TIME + 30);
    expect(scanned()).toHaveLength(16);
    pclk.advance(9);
    expect(scanned()).toEqual([]);
    pclk.advance(1);
    expect(scanned()).toEqual([entry(17 % 3)]);
  });

  test('FDAS moves the result down, and only the high byte removes an entry', () => {
    const { io, pclk, system } = adc();
    io.SCIS00.write(0x18);
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(2 * TIME);
    expect(system.bus.read(io.SCFD0.address + 1, { width: 1, origin: 'cpu', readModifyWrite: false })).toBe(0xc3);
    expect(io.SCFD0.read(1)).toBe(103 >> 2);
    io.ADSR0.write({ FDAS: 1 });
    expect([io.SCFD0.read(), io.SCFD0.read()]).toEqual([104, 0]);
  });

  test('its request starts DMA, which clears SCIF', () => {
    const { io, pclk, system } = adc();
    io.IORR0.write(0x40 | (VECTOR - 16));
    io.DSAR0.write(io.SCFD0.address);
    io.DDAR0.write(0x3c000);
    io.DTCR0.write(2);
    io.DMACR.write(0x80000000);
    io.DCCR0.write(0x8010b010);
    io.SCIS00.write(0x30);
    io.ADCR0.write({ SCIE: 1 });
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(3 * TIME);
    expect([system.memory.read(0x3c000, 2), system.memory.read(0x3c002, 2)]).toEqual([entry(4), entry(5)]);
    expect(io.ADCR0.fields().SCIF).toBe(0);
  });
});

describe('priority conversion', () => {
  test('level 1 displaces level 2, which displaces a scan; each is then done again', () => {
    const { io, pclk, drive, scanned, prioritised, record } = adc();
    const done = record('irq.adc.scan');
    drive('ADTRG0', true);
    io.ADCR0.write({ SCIE: 1 });
    io.PCIS0.write({ P1A: 5, P2A: 20 });
    io.SCIS00.write(1);
    io.SCCR0.write({ SSTR: 1 });
    pclk.advance(30);
    io.PCCR0.write({ PEEN: 1, PSTR: 1 });
    expect(io.ADSR0.read()).toBe(0b011);
    pclk.advance(30);
    drive('ADTRG0', false);
    expect(io.ADSR0.read()).toBe(0b111);
    pclk.advance(5 * TIME);
    expect(prioritised()).toEqual([entry(5, 1), entry(20)]);
    expect(scanned()).toEqual([entry(0)]);
    expect(done).toEqual([{ at: 60 + 3 * TIME, level: true }]);
  });

  test('triggers need their enables and their own edges', () => {
    const { io, pclk, drive, scanned, prioritised } = adc();
    io.PCIS0.write({ P1A: 1, P2A: 2 });
    io.SCIS00.write(1);
    const driveAll = (level: boolean) => {
      for (const name of ['TOUT0', 'TOUT2', 'ADTRG0']) drive(name, level);
      pclk.advance(3 * TIME);
      return [scanned(), prioritised()];
    };
    expect([driveAll(true), driveAll(false)].flat(2)).toEqual([]);
    io.SCCR0.write({ SHEN: 1 });
    io.PCCR0.write({ PEEN: 1, PHEN: 1 });
    expect(driveAll(true)).toEqual([[entry(0)], [entry(2)]]);
    expect(driveAll(false)).toEqual([[], [entry(1, 1)]]);
  });

  test('PCIF comes at the level, and POVR with a fifth result', () => {
    const { io, pclk } = adc();
    io.PFNS0.write(1);
    const seen = Array.from({ length: 5 }, () => {
      io.PCCR0.write({ PSTR: 1 });
      pclk.advance(TIME);
      return [io.ADCR0.fields().PCIF, io.PCCR0.read()];
    });
    expect(seen.flat()).toEqual([0, 0, 1, 0, 1, 0, 1, 0x40, 1, 0x60]);
    io.PCCR0.write({ PFCLR: 1 });
    expect(io.PCCR0.read()).toBe(0x80);
  });
});

// AN3 gives 103, whose top bits are 25; AN4 gives 104, whose top bits are 26.
test.each([
  [{ CMPEN: 1, CMD1: 0, CCH: 3 }, [TIME]],
  [{ CMPEN: 1, CMD1: 0, CCH: 4 }, []],
  [{ CMPEN: 1, CMD1: 1, CCH: 3 }, []],
  [{ CMPEN: 1, CMD1: 1, CMD0: 1 }, [2 * TIME]],
  [{ CMPEN: 0, CMD1: 1, CMD0: 1 }, []],
])('comparing with 26 under %o interrupts at %j', (settings, times) => {
  const { io, pclk, irq } = adc();
  io.CMPD0.write(26);
  io.CMPCR0.write(settings);
  io.ADCR0.write({ CMPIE: 1 });
  io.SCIS00.write(0x18);
  io.SCCR0.write({ SSTR: 1 });
  pclk.advance(3 * TIME);
  expect(irq.edges(VECTOR).map(({ at }) => at)).toEqual(times);
});

test('mistakes are reported', () => {
  const { io, pclk, seen, scanned } = adc();
  io.SCCR0.write({ SSTR: 1 });
  io.ADCHE.write(0xfffffe);
  io.SCIS00.write(1);
  io.SCCR0.write({ SSTR: 1 });
  io.PCIS0.write({ P2A: 24 });
  io.PCCR0.write({ PSTR: 1 });
  pclk.advance(2 * TIME);
  expect(scanned()).toEqual([0]);
  expect(seen.diagnostics).toEqual([
    'SCIS: a scan has started with no input selected',
    'PCIS0: there is no input AN24',
    'AN0 is converted while ADCHE disables it, and reads 0',
  ]);
});

describe('the host', () => {
  function convertAn0(b: ReturnType<typeof adc>) {
    b.io.SCIS00.write(1);
    b.io.SCCR0.write({ SSTR: 1 });
    b.pclk.advance(TIME);
    return b.io.SCFD0.read() >> 6;
  }

  test.each([
    [-1, 0],
    [0.0009, 0],
    [0.512, 512],
    [1.0229, 1022],
    [1.024, 1023],
    [5, 1023],
  ])('%f V reads %i', (volts, result) => {
    const b = adc();
    b.machine.analog.set('an0', volts);
    expect(convertAn0(b)).toBe(result);
  });

  test('an input is taken as sampling ends, from a function until a voltage is due', () => {
    const b = adc();
    const { analog } = b.machine;
    analog.set('AN0', (seconds) => seconds / PCLK_SECONDS / 1000);
    analog.set('AN0', 0.9, { at: (2 * TIME + 17) * PCLK_SECONDS });
    analog.set('AN0', 0.7, { at: (2 * TIME + 16) * PCLK_SECONDS });
    expect([1, 2, 3, 4].map(() => convertAn0(b))).toEqual([16, TIME + 16, 700, 900]);
  });

  test('voltages to come outlast a reset, and a snapshot in mid-conversion continues alike', () => {
    const [first, second] = [adc(), adc()];
    first.machine.analog.set('AN1', 0.5, { at: 0.001 });
    first.machine.reset();
    first.io.SCIS00.write(3);
    first.io.SCCR0.write({ RPT: 1, SSTR: 1 });
    first.pclk.advance(160);
    second.machine.restore(first.machine.snapshot());
    for (const b of [first, second]) b.pclk.advance(6 * 117 - 160);
    expect(second.machine.snapshot()).toEqual(first.machine.snapshot());
    expect(second.scanned().map((value) => value >> 6)).toEqual([100, 101, 100, 101, 100, 500]);
  });

  test('a function that a snapshot could not hold is missed aloud, and a bad one reaches the caller', () => {
    const [first, second] = [adc(), adc()];
    first.machine.analog.set('AN0', () => NaN);
    second.machine.restore(first.machine.snapshot());
    expect([convertAn0(second), second.seen.diagnostics]).toEqual([0, [expect.stringContaining('set its function')]]);
    expect(() => convertAn0(first)).toThrow('the function for AN0 gave NaN');
  });

  test('bad arguments are refused', () => {
    const { analog } = adc().machine;
    const calls = [
      () => analog.set('AN24', 1),
      () => analog.set('AN0', NaN),
      () => analog.set('AVRH', 0),
      () => analog.set('AVCC', () => 1),
      () => analog.set('AN0', 1, { at: -1 }),
      () => analog.set('AN0', () => 1, { at: 1 }),
      () => analog.output('DA3'),
      () => analog.watch('DA0', 1 as never),
      () => openMachine({ chip: 'flat' }).machine.analog,
    ];
    for (const call of calls) expect(call).toThrow(InputError);
  });
});

test('a D/A output is DADR / 256 of AVCC while DAE is set', () => {
  const { io, pclk, machine, system } = bench();
  const changes: unknown[] = [];
  machine.analog.watch('DA2', ({ volts, seconds }) => changes.push([volts, seconds]));
  machine.analog.set('AVCC', 3, { at: 0.001 });
  io.DADR2.write(128);
  expect(machine.analog.output('DA2')).toBeUndefined();
  io.DACR2.write(1);
  expect([machine.analog.output('DA2'), system.wires.named('DA2.enable').level]).toEqual([1.65, true]);
  pclk.advance(1000);
  io.DADR2.write(64);
  io.DADR1.write(9);
  machine.reset();
  expect(changes).toEqual([
    [1.65, 0],
    [1.5, 0.001],
    [0.75, 0.002],
    [undefined, 0.002],
  ]);
});

test('the example scans on a timer, alike under both engines', async () => {
  const source = readFileSync('examples/analog-scan/firmware.s', 'utf8');
  const runs = [];
  for (const engine of ['interp', 'eager'] as const) {
    const { machine } = await boot(source, { chip: 'mb91f662', engine, strict: true });
    const changes: { volts?: number; cycle: number }[] = [];
    // A ramp of 64 steps a millisecond, at half volume: DADR rises by 8 each scan.
    machine.analog.set('AN0', (seconds) => (Math.floor(seconds * 1000) * 3.3) / 16);
    machine.analog.set('AN1', 1.65);
    machine.analog.watch('DA0', (change) => changes.push(change));
    runs.push({ stop: machine.run({ cycles: 1e5 }), cycles: machine.cycles, changes });
  }
  expect(runs[1]).toEqual(runs[0]);
  const { stop, changes } = runs[0];
  expect(stop).toEqual({ reason: 'exit', code: 0 });
  const codes = changes.map(({ volts = 0 }) => Math.round((volts * 256) / 3.3));
  expect(codes).toEqual([...Array.from({ length: 16 }, (_, scan) => 8 * scan), 127]);
  expect(Math.abs(changes[11].cycle - changes[1].cycle - 10 * 2000)).toBeLessThan(4);
});
