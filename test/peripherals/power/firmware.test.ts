import { expect, test } from 'vitest';
import type { EngineName } from '../../../index.js';
import { firmware, setByte, setHalf } from '../../support/firmware.js';
import { boot, EXIT } from '../../support/machines.js';

const select = (value: number) => `${setByte('CSELR', value)}
  ldi:20 #CMONR,r12
  9: ldub @r12,r1 | cmp r1,r13 | bne 9b`;
const enter = (value: number) => `${setByte('STBCR', value)} | ldub @r12,r1 | nop`;
const work = (turns: number) => `ldi:20 #${turns},r2
  8: mul r2,r3 | add2 #-1,r2 | bne 8b`;

/** Goes through the PLL, doze, sleep, watch mode and two resets, and exits with the last one's RSTRR. */
const TOUR = firmware(
  `${setByte('CSTBR', 3)}
ldi:20 #RSTRR,r12 | ldub @r12,r4
  cmp #1,r4 | beq after_software
  ldi:8 #0x10,r1 | cmp r1,r4 | bne first
  ${EXIT}
after_software:
  ${setByte('WDTCPR0', 0x55)}
  7: add #1,r3 | bra 7b
first:
  ${setHalf('PLLCR', 0x2780)}
  ${select(0x60)}
  ${select(0x62)}
  ${setByte('SLPRR', 0x12)} | ${setByte('STBCR', 0x12)}
  ${work(30)}
  ${setByte('ICR25', 20)} | stilm #31 | orccr #0x10
  ${setByte('MTMCR', 0x58)} | ${enter(0x20)}
  ${select(0x60)}
  ${select(0xa1)}
  ${select(0xa3)}
  ${select(0x83)}
  ${setByte('STMCR', 0x50)} | ${enter(0x42)}
  ${select(0xa3)}
  ${select(0xa1)}
  ${setByte('RSTCR', 1)} | ldub @r12,r1
  bra .
on_timer:
  ${setByte('MTMCR', 0x08)} | ${setByte('STMCR', 0)}
  reti`,
  { 41: 'on_timer' },
);

async function tour(engine: EngineName) {
  const { machine, system, seen } = await boot(TOUR, { chip: 'mb91f662', engine });
  const edges: string[] = [];
  for (const name of ['cpu-sleeping', 'standby-hi-z', 'pll-ready', 'sub-clock-ready']) {
    system.wires.named(name).watch((level) => edges.push(`${name} ${level} ${system.scheduler.now}`));
  }
  const stop = machine.run({ cycles: 1e6 });
  const { cycles, instructions, seconds } = machine;
  return { machine, outcome: { stop, edges, cycles, instructions, seconds, diagnostics: seen.diagnostics } };
}

test('both engines go through every mode alike', async () => {
  const [interp, eager] = [await tour('interp'), await tour('eager')];
  expect(interp.outcome).toMatchObject({ stop: { reason: 'exit', code: 0x10 }, diagnostics: [] });
  expect(interp.outcome.edges.filter((edge) => edge.startsWith('standby-hi-z'))).toHaveLength(2);
  expect(eager.outcome).toEqual(interp.outcome);
  expect(eager.machine.translatedInstructions).toBeGreaterThan(0);
});

test('a snapshot at any point continues identically in another machine', async () => {
  const { machine: whole, outcome } = await tour('interp');
  const options = { chip: 'mb91f662' } as const;
  const pair = [(await boot(TOUR, options)).machine, (await boot(TOUR, options)).machine];
  // Each edge, and so each mode, is sure of a stop just after it.
  const stops = outcome.edges.map((edge) => Number(edge.split(' ')[2]) + 1);
  for (let cycle = 0; cycle < outcome.cycles; cycle += cycle < outcome.cycles - 2500 ? 997 : 71) stops.push(cycle);
  for (const cycle of stops.sort((a, b) => a - b)) {
    pair[0].run({ cycles: Math.max(0, cycle - pair[0].cycles) });
    pair[1].reset();
    pair[1].restore(pair[0].snapshot());
    pair.reverse();
  }
  expect(pair[0].run({ cycles: 1e6 })).toEqual(outcome.stop);
  expect(Buffer.compare(pair[0].snapshot(), whole.snapshot())).toBe(0);
});

test.each([
  ['sleep', enter(0x20)],
  ['sleep with the watchdog running', `${setByte('WDTCPR0', 1)} | ${enter(0x20)}`],
  ['main-timer mode with a timer that cannot interrupt', `${setByte('MTMCR', 0x1f)} | ${enter(0x40)}`],
  ['stop', enter(0x80)],
  ['polling for a clock that is off', 'ldi:20 #CMONR,r1\n 1: btsth #8,@r1 | beq 1b'],
  ['polling a batch-read register', 'ldi:20 #IRPR2L,r1\n 1: btsth #8,@r1 | beq 1b'],
])('%s is idle', async (_, source) => {
  const { machine } = await boot(firmware(`${source}\n${EXIT}`), { chip: 'mb91f662' });
  expect(machine.run({ cycles: 1e6, untilIdle: true })).toEqual({ reason: 'idle' });
});

test('a software reset starts the program again 20 PCLK after the read', async () => {
  const { machine } = await boot(firmware(`${setByte('RSTCR', 1)} | ldub @r12,r1\n${EXIT}`), { chip: 'mb91f662' });
  machine.run({ cycles: 3 + 4 + 1 + 80 });
  expect([machine.instructions, machine.cpu.pc]).toEqual([5, 0x80000]);
  machine.run({ cycles: 1 });
  expect(machine.instructions).toBe(6);
});

test.each(['interp', 'eager'] as const)(
  'a pulse on the INIT pin restarts firmware on the PLL, under %s',
  async (engine) => {
    const source = `${setByte('PDR0', 0)} | ${setByte('DDR0', 1)} | ${setByte('PDR0', 1)}
    ${setHalf('PLLCR', 0x2780)}
    ${select(0x60)}
    ${select(0x62)}
    7: add #1,r3 | bra 7b`;
    const { machine } = await boot(firmware(source), { chip: 'mb91f662', engine });
    const rises: number[] = [];
    machine.pin('P00').watch(({ level, seconds }) => level && rises.push(seconds));
    machine.pin('INIT').drive(false, { at: 0.001 });
    machine.pin('INIT').drive(true, { at: 0.002 });
    machine.run({ cycles: 40_000 });
    // The program sets P00 in its cycle 14. The pulse's end is seen at the next cycle, and the reset lasts 145 more.
    expect(rises).toHaveLength(2);
    expect(rises[0]).toBe(14 / 2e6);
    expect(rises[1] - 0.002 - (145 + 14) / 2e6).toSatisfy((lag: number) => lag > -1e-12 && lag < 1 / 2e6);
  },
);
