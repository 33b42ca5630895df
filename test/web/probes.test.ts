import { expect, test } from 'vitest';
import { Probes } from '../../web/emulator/probes.js';
import { withResetVector } from '../cli/support.js';
import { boot } from '../support/machines.js';

test("the waveforms' window stays where it is when the machine steps back and forth", async () => {
  const { machine } = await boot(withResetVector('1: add #1,r1 | bra 1b'), { chip: 'mb91f662' });
  const [debug, probes] = [machine.debug(), new Probes(machine)];
  const view = { pins: ['P00'], span: 0.01, back: 0, columns: 10 };
  const lag = () => machine.seconds - probes.waves(view).end;
  // First so many edges that the probe ends a burst, and then a long quiet one.
  probes.listen(view.pins);
  for (let edge = 0; edge < 2100; edge++) {
    machine.pin('P00').drive(edge % 2 === 0);
    machine.run({ cycles: 10 });
  }
  probes.listen(view.pins);
  machine.run({ seconds: 0.05 });
  expect(lag()).toBe(0);

  probes.suspend();
  debug.reverseStep();
  expect(lag()).toBe(0);
  machine.step();
  probes.listen(view.pins);
  expect(lag()).toBe(0);
});
