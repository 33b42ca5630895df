import { expect, test } from 'vitest';
import { firmware, setByte, setHalf } from '../../support/firmware.js';
import { boot, EXIT } from '../../support/machines.js';

const setWord = (register: string, value: number) => `ldi:20 #${register},r12 | ldi:20 #${value},r13 | st r13,@r12`;

// The PWM output TIOA2 is wired to IN0, TIOB1 and AIN0, and OUT0 toggles beside it. The main loop polls the PWC timer,
// and a handler times the period. R8: pulses. R9: their widths. R10: the last capture. R11: the last period.
const LOOPBACK = firmware(
  `${setByte('EPFR21', 0x02)} | ${setByte('PFR0', 0x10)} | ${setByte('EPFR0', 0x01)} | ${setByte('PFR2', 0x10)}
  ${setWord('OCCP0', 700)} | ${setByte('OCSL0', 0x01)} | ${setByte('TCCSL0', 0x00)}
  ${setByte('ICS01', 0x11)} | ${setByte('ICR28', 20)} | stilm #31 | orccr #0x10
  ${setHalf('CCR0', 0x8608)} | ${setByte('CSR0', 0x80)}
  ${setHalf('BT1TMCR', 0x0042)}
  ${setHalf('BT2TMCR', 0x0010)} | ${setHalf('BT2PCSR', 99)} | ${setHalf('BT2PDUT', 29)} | ${setHalf('BT2TMCR', 0x0013)}
  ldi:8 #0,r8 | ldi:8 #0,r9
1: ldi:20 #BT1STC,r1 | btstl #4,@r1 | beq 1b
  ldi:20 #BT1DTBF,r1 | lduh @r1,r2 | add r2,r9 | add #1,r8 | cmp #12,r8 | bne 1b
  ldi:20 #UDCRH0,r1 | lduh @r1,r4
  ${EXIT}
onCapture: ldi:20 #IPCP0,r12 | ld @r12,r11 | mov r11,r13 | sub r10,r11 | mov r13,r10
  ldi:20 #ICS01,r12 | bandh #0xB,@r12 | reti
`,
  { 44: 'onCapture' },
);

async function runLoopback(engine: 'interp' | 'eager', watched: boolean) {
  const { machine, seen } = await boot(LOOPBACK, { chip: 'mb91f662', engine });
  for (const input of ['IN0', 'TIOB1', 'AIN0']) machine.pin('TIOA2').connect(input);
  const edges = { TIOA2: [] as number[], OUT0: [] as number[] };
  if (watched)
    for (const [pin, cycles] of Object.entries(edges)) machine.pin(pin).watch(({ cycle }) => cycles.push(cycle));
  const stop = machine.run({ cycles: 1e5 });
  const [widths, period] = [machine.cpu.r[9], machine.cpu.r[11]];
  return { stop, widths, period, cycles: machine.cycles, diagnostics: seen.diagnostics, edges };
}

test('firmware that measures its own PWM output gives the same edges and cycles under both engines', async () => {
  const { edges, ...result } = await runLoopback('interp', true);
  expect(result).toMatchObject({ stop: { reason: 'exit', code: 12 }, widths: 12 * 30, period: 100, diagnostics: [] });
  expect([edges.TIOA2.length, edges.OUT0.length]).toEqual([24, 1]);
  expect(await runLoopback('eager', true)).toEqual({ ...result, edges });
  expect(await runLoopback('interp', false)).toMatchObject(result);
});

test('a loop that polls a flag is skipped up to it', async () => {
  const source = firmware(`${setHalf('BT0TMCR', 0x00b0)} | ${setHalf('BT1PCSR', 0xffff)} | ${setHalf('BT0TMCR', 0x00b3)}
    ldi:20 #BT0STC,r1
    1: btstl #1,@r1 | beq 1b
    ${EXIT}`);
  const { machine } = await boot(source, { chip: 'mb91f662' });
  expect(machine.run({ cycles: 2e10 }).reason).toBe('exit');
  expect(Math.floor(machine.cycles / 4 / 0x10000)).toBe(0xffff);
});

test('a loop that polls the duty match, whose interrupt is disabled, ends at the match and not at the underflow', async () => {
  const source = firmware(`${setHalf('BT0TMCR', 0x0010)} | ${setHalf('BT0PCSR', 50_999)} | ${setHalf('BT0PDUT', 20_999)}
    ${setHalf('BT0TMCR', 0x0013)} | ldi:20 #BT0STC,r1
    1: btstl #2,@r1 | beq 1b
    ${EXIT}`);
  const { machine } = await boot(source, { chip: 'mb91f662' });
  expect(machine.run({ cycles: 1e6 }).reason).toBe('exit');
  // The count falls by 30,000 before it matches (24.8.1), and PCLK is a quarter of the CPU's clock.
  expect(Math.round(machine.cycles / 4 / 100)).toBe(300);
});

test('a reset stops the timers and idles their outputs', async () => {
  const { machine, system } = await boot(LOOPBACK, { chip: 'mb91f662' });
  const atPowerOn = system.saveState();
  machine.run({ cycles: 3200 });
  expect(system.wires.named('OUT0').level).toBe(true);
  machine.reset();
  const timers = (state: Record<string, unknown>) =>
    Object.entries(state).filter(([name]) => /^(base|compare-timer|updown)(?!.*\.state$)/.test(name));
  expect(timers(system.saveState())).toEqual(timers(atPowerOn));
  expect(system.wires.named('OUT0').level).toBe(false);
});
