// The parts of a random program that use the chip: its set-up, its interrupt handler, register accesses and DMA.
import { SIMPLE } from './opcodes.js';
import { EXTERNAL_RAM, type ProgramText } from './program-text.js';

export function openExternalBus(text: ProgramText) {
  const { random } = text;
  text.poke(0x600, 0, 'st');
  text.poke(0x644, random.pick([0, 0x40]), 'st');
  text.poke(0x684, (random.below(3) << 24) | (random.below(3) << 20), 'st');
  text.poke(0x604, EXTERNAL_RAM | 5, 'st');
}

export function startTimers(text: ProgramText) {
  const { random } = text;
  text.poke(0x444, random.between(16, 30), 'stb');
  text.poke(0x46f, random.between(16, 31), 'stb');
  text.poke(0x48, random.pick([11, 40, 200, 3000]), 'sth');
  text.poke(0x4e, 0x1b, 'sth');
}

/** One handler serves every vector. It folds the saved PC and PS into memory, where any difference will show. */
export function handlers(text: ProgramText) {
  text.emit('handler:', 'stm1 (r10,r11)', `ldi:32 #${text.layout.data},r10`);
  text.emit('ld @(r15,8),r11', 'eor r11,@r10', 'ld @(r15,12),r11', 'eor r11,@r10');
  if (text.layout.chip !== 'flat')
    text.emit('ldi:8 #0x4f,r10', 'bandl #0xb,@r10', 'ldi:8 #0x44,r10', 'bandl #0xe,@r10');
  // Steps over an undefined instruction.
  text.emit('ld @(r15,8),r10', 'lduh @r10,r11', 'lsr #8,r11', 'ldi:8 #0xbc,r10', 'cmp r10,r11', 'bne 1f');
  text.emit('ld @(r15,8),r10', 'addn #2,r10', 'st r10,@(r15,8)', '1:', 'ldm1 (r10,r11)', 'reti');
}

/** Channel 0 copies data, or drops a simple instruction into the code, while the CPU runs on. */
export function directMemoryAccess(text: ProgramText) {
  const { random, layout } = text;
  if (layout.chip === 'flat') return;
  const patches = layout.code !== 0x80000 && random.chance(0.7);
  const [choices, site] = [text.label(), text.label()];
  const simple = () => text.opcodes.pick(SIMPLE, ({ operands }) => operands.endsWith('$i'));
  text.emit(`bra ${site}`, '.balign 4', `${choices}: .short ${simple()},${simple()}`, `${site}: .short ${simple()}`);
  text.poke(0xdf8, 2 ** 31, 'st');
  text.poke(0xc00, 0, 'st');
  text.poke(0xc08, patches ? choices : layout.data + 0x200, 'st');
  // The other instruction each time, going by the one that is there now.
  text.emit(`ldi:32 #${site},r11`, 'lduh @r11,r11', `ldi:32 #${choices},r0`, 'lduh @r0,r0', 'cmp r0,r11');
  text.emit('bne 1f', 'ldi:8 #2,r11', 'or r11,@r10', '1:');
  text.poke(0xc0c, patches ? site : layout.data + 0x3f0, 'st');
  text.poke(0xc06, patches ? 1 : random.between(1, 40), 'sth');
  text.poke(0xc00, 2 ** 31 + (random.below(2) << 16) + 0x10, 'st');
}

export function inputOutput(text: ProgramText) {
  const { random } = text;
  if (text.layout.chip === 'flat') return text.emit('dmov @0x3f0,r13', 'dmov r13,@0x3f4', 'ldi:8 #4,r13');
  random.pick([
    () => text.emit('ldi:8 #0x4a,r10', `lduh @r10,${text.scratch()}`),
    () => overwriteSlowLoad(text),
    () => overwriteSlowLoad(text),
    () => text.poke(0x44, 1, 'stb'),
    () => text.poke(0x48, random.between(10, 500), 'sth'),
    () => text.poke(0x4e, 0x1b, 'sth'),
  ])();
}

/** Under pipeline timing, an instruction that only writes a register waits for a load of it too, but a cycle less. */
function overwriteSlowLoad(text: ProgramText) {
  const register = text.scratch();
  text.emit('ldi:8 #0x4a,r10', `lduh @r10,${register}`, `ldi:${text.random.pick([8, 20, 32])} #5,${register}`);
}
