import { expect, test } from 'vitest';
import { firmware, setByte } from '../support/firmware.js';
import { workspace } from './support.js';

const START = setByte('WDTCPR0', 0);

test.each([
  [`${START}\nhere: bra .`, 'watchdog', 'the watchdog was not cleared in time'],
  [`${START}\nhere: stb r13,@r12 | bra .`, 'watchdog', 'the watchdog was given a pattern that is not the inverse'],
  [
    `${setByte('WDTCR0', 0x40)} | ${START} | ${setByte('STBCR', 0x80)}\nhere: ldub @r12,r0 | bra .`,
    'watchdog',
    'the watchdog refused a standby mode',
  ],
  [`${setByte('RSTCR', 1)}\nhere: ldub @r12,r0 | bra .`, 'software', 'the firmware asked for it'],
])('a reset is noted once and counted each time: %s', (main, cause, message) => {
  const { fr80, json } = workspace({ 'a.s': firmware(main) });
  const { status, stderr } = fr80('run a.s --max-cycles 1e4 --stats --stats-json stats');
  expect([status, stderr.match(/reset in.*/g)]).toEqual([124, [expect.stringMatching(`: ${message}.* <here>`)]]);
  const count = json('stats').resets[cause];
  expect(count).toBeGreaterThan(1);
  expect(stderr).toMatch(new RegExp(`\nresets +${count} ${cause}\n`));
});
