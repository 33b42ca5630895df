// Compares the reload timer with a plain model of manual chapter 22, which is stepped at every PCLK tick.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bench } from '../../support/bench.js';

const [RISING, FALLING] = [1, 2];
const EXTERNAL = 7;

test('any sequence of writes and edges gives what a timer stepped every tick gives', () => {
  const { io, pclk, advanceCycles, drive, system, machine, irq } = bench();
  const mode = fc.record({ TRGM: fc.nat(3), CSL: fc.constantFrom(0, 1, EXTERNAL), GATE: fc.nat(1), RELD: fc.nat(1) });
  const action = fc.constantFrom('trigger', 'clear', 'edge', 'reload', 'look');
  const steps = fc.array(fc.tuple(fc.nat(25), action, fc.nat(4)), { maxLength: 25, size: 'max' });
  const property = fc.property(mode, steps, ({ TRGM, CSL, GATE, RELD }, sequence) => {
    const control = { TRGM, CSL, GATE, RELD, INTE: 1, CNTE: 1 };
    const model = { running: false, reload: 0, count: 0, prescaler: 0, flag: false, output: false, input: false };
    const trigger = () => Object.assign(model, { running: true, count: model.reload, prescaler: 0, output: !RELD });
    function count() {
      if (!model.running || model.count-- > 0) return;
      Object.assign(model, { flag: true, running: !!RELD, count: RELD ? model.reload : 0xffff, output: !model.output });
    }
    function edge() {
      drive('TMI0', (model.input = !model.input));
      if (!(TRGM & (model.input ? RISING : FALLING))) return;
      if (CSL === EXTERNAL) count();
      else if (!GATE) trigger();
    }
    const actions = {
      trigger: () => (io.TMCSR0.write({ ...control, UF: 1, TRG: 1 }), trigger()),
      clear: () => (io.TMCSR0.write(control), (model.flag = false)),
      edge,
      reload: (value: number) => io.TMRLRA0.write((model.reload = value)),
      look: () => expect([system.wires.named('TMO0').level, io.TMR0.read()]).toEqual([model.output, model.count]),
    };

    drive('TMI0', false);
    machine.reset();
    io.TMCSR0.write(control);
    for (const [wait, name, value] of sequence) {
      pclk.advance(wait + 1);
      advanceCycles(1);
      for (let tick = 0; tick <= wait && CSL !== EXTERNAL; tick++) {
        if ((!GATE || model.input === (TRGM % 2 === 1)) && ++model.prescaler % (2 << CSL) === 0) count();
      }
      actions[name](value);
      expect(irq.level(20)).toBe(model.flag);
    }
  });
  fc.assert(property, { seed: 22, numRuns: 150 });
});
