// The options that show how the emulator went about a run.
import { expect, test } from 'vitest';
import { firmware } from '../support/firmware.js';
import { exit, workspace } from './support.js';

const FILES = {
  'a.s': firmware(`ldi:20 #PDR1,r1 | ldi:8 #100,r2
    again: ldub @r1,r0 | stb r2,@r1 | stb r0,@r1 | add2 #-1,r2 | bne again ${exit(0)}`),
};

test('the statistics count every access to a register, and the exits from translated code', () => {
  const { fr80, json } = workspace(FILES);
  const { stderr } = fr80('run a.s --engine eager --stats --stats-json s.json');
  const { io, exits } = json('s.json');
  expect([io.reads.core + io.reads.peripherals, io.writes.core + io.writes.peripherals, exits.eit]).toEqual([
    100, 200, 1,
  ]);
  expect(stderr).toMatch(/^I\/O reads +100 [^]*^I\/O writes +200 [^]*^exits +\d+ \(.*1 eit/m);
});

test('--dump-translations lists what was translated', () => {
  const { fr80, read } = workspace(FILES);
  expect(fr80('run a.s --engine eager --dump-translations list.txt')).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(read('list.txt')).toMatch(/^;; Region at [^]*; 0x\w+ +stb r2,@r1\n[^]*\(call \$detour/);
});
