import { expect, test } from 'vitest';
import { firmware, setByte } from '../support/firmware.js';
import { SPIN, workspace } from './support.js';

const WAIT_FOR_PLL = 'ldi:20 #CMONR,r2\nwait: btsth #4,@r2 | beq wait';
const WAIT_THROUGH_A_CALL = `wait: add #1,r7 | call ready | cmp #0,r4 | beq wait
  ready: ldi:20 #PDR1,r4 | ldub @r4,r4 | ret`;

test.each([
  [WAIT_FOR_PLL, '', 0, /\n {2}PC 0x\w+ <wait.*\n {2}it is polling CMONR, which reads 0x20\n$/],
  [WAIT_FOR_PLL, '--max-cycles 1e5', 124, /\n {2}PC 0x\w+ <wait.*\n {2}it is polling CMONR, which reads 0x20\n$/],
  [WAIT_THROUGH_A_CALL, '--max-cycles 1e5', 124, /\n {2}it is polling PDR1, which reads 0x00\n$/],
  [`busy: ${SPIN}`, '--max-cycles 1e5', 124, /\n {2}PC 0x\w+ <busy.*\n$/],
  [`${setByte('STBCR', 0x20)} | ldub @r12,r0\nafter: nop`, '', 0, /\n {2}PC 0x\w+ <after>.*\n {2}the CPU is halted/],
])('a run that hangs says where: %s %s', (main, options, status, message) => {
  const result = workspace({ 'a.s': firmware(main) }).fr80(`run a.s ${options}`);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
