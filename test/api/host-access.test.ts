// What the host does to registers and pins from outside, and how the library answers its mistakes.
import { describe, expect, test } from 'vitest';
import { bit, bits, flag, InputError, register, type Machine, type Reset } from '../../index.js';
import { firmware, setByte, setHalf, setWord } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

async function chip(main = 'bra .', registers: Record<string, number> = {}) {
  const opened = await boot(firmware(main, { 63: 'handler' }) + '\n.org 0x90000\nhandler:' + HANDLER, {
    chip: 'mb91f662',
  });
  opened.machine.externalBus.attachRam({ area: 1, address: 0x1000000, size: 0x10000 });
  for (const [name, value] of Object.entries(registers)) opened.machine.register(name).write(value);
  return opened;
}

/** Clears the delay interrupt's request. */
const HANDLER = 'ldi:8 #0,r13 | dmovb r13,@0x44 | reti';

function permutations<Item>(items: Item[]): Item[][] {
  if (items.length < 2) return [items];
  return items.flatMap((item) => permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));
}

describe('a register', () => {
  test('keeps its write-only fields when another field is written (14.4.1)', async () => {
    const { machine } = await chip();
    machine.register('SLIFCR').write({ RX_STAT: 1 });
    machine.register('SLIFCR').write({ TX_STAT: 1 });
    expect(machine.slaveInterface.writable).toBe(true);
  });

  test('that the map lists as two bytes goes by its 16-bit name too (25.4.1, 25.4.2)', async () => {
    const { machine } = await chip('bra .', { CCR0: 0x8008, RCR0: 0x1234 });
    machine.register('CCR0').write({ CTUT: 1 });
    const { name, address, size, value, fields } = machine.register('udcr0');
    expect({ name, address, size, value, fields }).toEqual({
      name: 'UDCR0',
      address: machine.register('UDCRH0').address,
      size: 2,
      value: 0x1234,
      fields: { D: 0x1234 },
    });
  });
});

describe('edges of one instant, in every order', () => {
  const SLAVE = { EPFR35: 2, PFR2: 0xfc, PFR3: 0xff, PFR4: 0xc3 };

  async function slave(levels: Record<string, 0 | 1>) {
    const { machine } = await chip();
    for (const [pin, level] of Object.entries(levels)) machine.pin(pin).drive(level);
    for (const [name, value] of Object.entries(SLAVE)) machine.register(name).write(value);
    return machine;
  }

  function toggleAt(machine: Machine, pins: string[], levels: Record<string, 0 | 1>, at: number, flip: boolean) {
    for (const pin of pins) machine.pin(pin).drive(flip ? (levels[pin] ? 0 : 1) : levels[pin], { at });
  }

  test('a slave write takes the data and the address that it began with (14.6.1)', async () => {
    const idle = { SIFCS_1: 1, SIFWR_1: 1, SIFA_1: 1, SIFD0_1: 0 } as const;
    for (const order of permutations(Object.keys(idle))) {
      const machine = await slave({ ...idle, SIFRD_1: 1 });
      machine.register('SLIFCR').write(1);
      toggleAt(machine, order, idle, 10e-6, true);
      toggleAt(machine, order, idle, 20e-6, false);
      machine.run({ seconds: 50e-6 });
      expect(machine.register('SLIFRXR').value, order.join()).toBe(0x10000);
    }
  });

  test('a slave read gives what SIFA then selects (14.6.1)', async () => {
    const idle = { SIFCS_1: 1, SIFRD_1: 1, SIFA_1: 1 } as const;
    for (const order of permutations(Object.keys(idle))) {
      const machine = await slave({ ...idle, SIFWR_1: 1 });
      machine.register('SLIFTXDR').write(0);
      machine.register('SLIFTXR').write(0x10000);
      machine.register('SLIFCR').write(2);
      const room = machine.register('SLIFTXSR').value;
      toggleAt(machine, order, idle, 10e-6, true);
      machine.run({ seconds: 15e-6 });
      const seen = [machine.pin('SIFD0_1').level, machine.register('SLIFTXSR').value];
      expect(seen, order.join()).toEqual([true, room]);
    }
  });
});

describe('the external bus', () => {
  test('still has the address on its data pins as AS rises (13.5.2)', async () => {
    const multiplexed = { ASR0: 0, ACR1: 0x4c, AWR1: 0x01105510, ASR1: 0x01000005, PFR0: 255, PFR1: 255, PFR5: 255 };
    const { machine } = await chip('ldi:32 #0x01002468,r1 | ldi:20 #0xBEEF,r0 | sth r0,@r1 | bra .', multiplexed);
    const pins = Array.from({ length: 16 }, (_, bit) => machine.pin(`D${String(bit).padStart(2, '0')}`));
    const latched: number[] = [];
    machine
      .pin('AS')
      .watch(({ level }) => level && latched.push(pins.reduce((sum, pin, bit) => sum + (Number(pin.level) << bit), 0)));
    machine.run({ cycles: 100 });
    expect(latched).toEqual([0x1234]);
  });

  test.each([
    [0, [expect.stringContaining('the RDY pin is not modelled')]],
    [1, []],
    [null, []],
  ] as const)('with RDY at %s before it is enabled (13.7)', async (level, diagnostics) => {
    const { machine, seen } = await chip('ldi:32 #0x01000000,r1 | ldub @r1,r0 | bra .');
    if (level !== null) machine.pin('RDY').drive(level);
    for (const [name, value] of Object.entries({ ASR0: 0, AWR1: 0x02200002, ASR1: 0x01000005 }))
      machine.register(name).write(value);
    machine.run({ cycles: 1000 });
    expect(seen.diagnostics).toEqual(diagnostics);
  });
});

describe('a reset', () => {
  async function firstReset(main: string, prepare: (machine: Machine) => void = () => {}) {
    const { machine } = await chip(main);
    const resets: Reset[] = [];
    machine.on('reset', (reset) => (resets.push(reset), machine.stop()));
    prepare(machine);
    machine.run({ cycles: 1e5 });
    return { ...resets[0], rstrr: machine.register('RSTRR').value & ~0x40 };
  }
  const CLEAR_RSTRR = 'ldi:20 #RSTRR,r1 | ldub @r1,r1';
  const SOFTWARE = `${setByte('RSTCR', 1)}\nculprit: ldub @r12,r1 | bra .`;

  test('by the watchdog is told with its cause and place', async () => {
    expect(await firstReset(`${setByte('WDTCPR0', 0)}\nstuck: bra .`)).toMatchObject({
      cause: 'watchdog',
      message: 'the watchdog was not cleared in time',
      symbol: 'stuck',
    });
  });

  test('by the firmware or the pin is too', async () => {
    expect(await firstReset(SOFTWARE)).toMatchObject({ cause: 'software', symbol: 'culprit' });
    const pin = await firstReset('stuck: bra .', (machine) => machine.pin('INIT').drive(0, { at: 50e-6 }));
    expect(pin).toMatchObject({ cause: 'pin', symbol: 'stuck' });
  });

  test.each([
    [0, 0x81],
    [7, 0x01],
  ])("with RDLY = %i, during the DMAC's 176-cycle read, leaves RSTRR at %i (9.5.3)", async (RDLY, rstrr) => {
    const burst = `${setWord('DSAR0', 0x1000000)} | ${setWord('DDAR0', 0x3c000)} | ${setHalf('DTCR0', 100)}
      ${setWord('DMACR', 0x80000000)} | ${setWord('DCCR0', 0x80010020)}`;
    const main = `${CLEAR_RSTRR} | ${burst} | ${setByte('RSTCR', (RDLY << 5) | 1)} | ldub @r12,r1 | bra .`;
    const reset = await firstReset(main, (machine) =>
      machine.externalBus.attachRam({ area: 0, address: 0x2000000, size: 256 }),
    );
    expect(reset.rstrr).toBe(rstrr);
  });
});

test('a request that is served between the write and the read of STBCR keeps the CPU awake (8.3.1)', async () => {
  const { machine } = await chip(`${setByte('ICR47', 20)} | stilm #31 | orccr #0x10 | ${setByte('STBCR', 0x20)}
    ${setByte('DICR', 1)} | nop | ldi:20 #STBCR,r1 | ldub @r1,r4 ${EXIT}`);
  expect(machine.run()).toEqual({ reason: 'exit', code: 0 });
});

test.each(['breakpoint', 'replace'] as const)(
  'a promise from the function given to %s gets a warning',
  async (method) => {
    const { machine } = await chip();
    const warnings: string[] = [];
    machine.on('diagnostic', ({ message }) => warnings.push(message));
    machine[method](machine.cpu.pc, () => Promise.resolve(true));
    machine.step();
    expect(warnings).toEqual([expect.stringContaining('returned a promise')]);
  },
);

test.each<[string, (machine: Machine) => unknown]>([
  ['high bit first', () => bits(0, 7)],
  ['from 0 to 31', () => bit(32)],
  ["field's mode", () => bit(0, 'readonly' as never)],
  ['way to clear', () => flag(0, undefined as never)],
  ['does not fit in 8 bits', () => register(8, { HIGH: bit(8) })],
  ['must come from bit', () => register(8, { LOW: 1 as never })],
  ['8, 16 or 32', () => register(4 as never, {})],
  ['reset value', () => register(8, {}, { reset: 0x100 })],
  ['cannot be async', (machine) => machine.replace('handler', async () => 1)],
  [
    'cannot be async',
    (machine) => machine.serial(1).attachI2c({ write: () => true, read: (async () => 1) as never }, { address: 8 }),
  ],
])('a mistake is refused: %s', async (message, mistake) => {
  const { machine } = await chip();
  expect(() => mistake(machine)).toThrow(InputError);
  expect(() => mistake(machine)).toThrow(message);
});

test('a machine is disposable', async () => {
  const { machine } = await chip();
  machine[Symbol.dispose]();
  expect(() => machine.run()).toThrow('disposed of');
});
