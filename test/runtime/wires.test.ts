import { expect, test } from 'vitest';
import { System } from '../../runtime/system.js';

function emptyChip() {
  const chip = { name: 'board', hertz: 1, memory: [], registers: [], vectors: [] };
  return new System(chip, { strict: false, onDiagnostic() {} });
}

test('a wire carries the level from the block that drives it to the block that reads it', () => {
  const system = emptyChip();
  const wire = system.wires.declare('ready');
  const input = system.block('reader').input(wire);
  system.block('driver').output(wire).set(true);
  system.wires.checkConnected([]);
  expect(input.level).toBe(true);
});

test('a misspelt name leaves two loose ends, and the error names both with their blocks', () => {
  const system = emptyChip();
  system.block('timer').output('TMO0');
  system.block('ports').input('TM00');
  expect(() => system.wires.checkConnected([])).toThrow(
    'nothing reads TMO0, which timer drives; nothing drives TM00, which ports reads',
  );
});

test('a wire that is declared and never used is refused, unless the chip says that it may be open', () => {
  const { wires } = emptyChip();
  wires.declare('spare');
  expect(() => wires.checkConnected([/^other$/])).toThrow('nothing drives spare');
  expect(() => wires.checkConnected([/^spare$/])).not.toThrow();
});

test('two blocks cannot drive one wire', () => {
  const system = emptyChip();
  system.block('first').interrupt('tick');
  expect(() => system.block('second').interrupt('tick')).toThrow('both first and second drive the wire irq.tick');
});

test('looking up a wire does not make one', () => {
  expect(() => emptyChip().wires.named('standbye')).toThrow('there is no wire named standbye');
});
