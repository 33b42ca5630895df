// The statements of a random program that need only the CPU and memory, and hold no other statement.
import { BINARY, SIMPLE } from './opcodes.js';
import { DATA_BYTES, type ProgramText } from './program-text.js';

const POINTERS = [8, 9, 14, 15];

/** Arithmetic on telling values, which the translator may or may not know, with the flags folded into R7. */
export function edgeCase(text: ProgramText) {
  const { random } = text;
  const value = random.chance(0.3) ? () => 2 ** random.between(16, 31) : () => random.value();
  text.emit(`ldi:32 #${value()},r1`, `ldi:32 #${value()},r2`);
  if (random.chance(0.7)) text.emit('stm0 (r1,r2)', 'ldm0 (r1,r2)');
  for (let count = random.between(1, 4); count > 0; count--) {
    text.emit(`.short ${random.pick(BINARY).match | 0x12}`, 'mov ps,r10', 'addn r10,r7');
  }
}

/** A loop around a short choice, which may be if-converted. Each side may have its own copy of the loop's test. */
export function branchyLoop(text: ProgramText) {
  const { random } = text;
  const [top, other, join, end] = [text.label(), text.label(), text.label(), text.label()];
  const simple = () => `.short ${text.opcodes.pick(SIMPLE)}`;
  const swap = ['mov r1,r3', 'mov r2,r1', 'mov r3,r2'];
  const side = () => (random.chance(0.2) ? swap : Array.from({ length: random.below(4) }, simple));
  const countDown = () => `add2 #-${random.between(1, 3)},r12`;
  const repeat = () => [countDown(), ...random.pick([[`bgt ${top}`], [`bgt:d ${top}`, simple()]])];
  text.emit('st r12,@-r15', `ldi:8 #${random.between(1, 15)},r12`, `${top}: add r12,r7`, 'mov r7,r10', 'lsl2 #13,r10');
  text.emit(`b${random.pick(['c', 'nc', 'n', 'p', 'eq', 'gt'])} ${other}`, ...side());
  text.emit(
    ...random.pick([[], [`bra ${join}`], [...repeat(), `bra ${end}`], [countDown(), `ble ${end}`, `bra ${top}`]]),
  );
  text.emit(`${other}:`, ...side(), `${join}:`, ...repeat(), `${end}: ld @r15+,r12`);
}

/** Accesses at nearby offsets from one pointer, as GCC makes for fields and spills. */
export function fieldAccesses(text: ProgramText) {
  const { random } = text;
  const base = random.pick(POINTERS);
  const spread = random.pick([16, 64, 400]);
  for (let count = random.between(2, 5); count > 0; count--) {
    const [width, load, store] = random.pick([[4, 'ld', 'st'], [2, 'lduh', 'sth'], [1, 'ldub', 'stb']] as const); // prettier-ignore
    const stores = random.chance(0.4);
    const distance = width * random.below(spread / width) + (random.chance(0.05) ? 1 : 0);
    // Below the stack there is nothing to spoil.
    const offset = base >= 14 && (stores || random.chance(0.5)) ? -132 - distance : distance;
    text.emit(`ldi:32 #${offset},r10`, `addn r${base},r10`);
    text.emit(stores ? `${store} ${text.scratch()},@r10` : `${load} @r10,${text.scratch()}`);
    if (random.chance(0.2)) text.emit('bv 1f', 'nop', '1:');
  }
}

/** A pointer that is sound most times, but now and then is misaligned or lets a field fall off the end of memory. */
export function wanderingPointer(text: ProgramText) {
  const { random, layout } = text;
  const mask = random.pick([0x3c, 0x3c, 0x3e, 0x3f]);
  text.emit('addn #1,r5', 'mov r5,r11', 'lsr #2,r11', `ldi:8 #${mask},r10`, 'and r10,r11');
  text.emit(`ldi:32 #${layout.data + random.pick([0x300, DATA_BYTES - 0x44])},r10`, 'addn r11,r10');
  for (let count = random.between(1, 4); count > 0; count--) text.emit(`ld @r10,${text.scratch()}`, 'addn #4,r10');
}

export function division(text: ProgramText) {
  const { random } = text;
  const divisor = text.scratch();
  const setUp = random.pick(['div0s', 'div0s', 'div0u', 'div0u', 'extsb']);
  if (random.chance(0.4)) text.emit(`ldi:32 #${random.value()},${divisor}`);
  text.emit(`mov ${text.scratch()},mdl`, `${setUp} ${random.chance(0.9) ? divisor : text.scratch()}`);
  if (random.chance(0.2)) text.instructions(1);
  text.emit(`.rept ${random.pick([32, 32, 32, 31, 33, 5])}`, `div1 ${divisor}`, '.endr');
  if (random.chance(0.3)) text.emit('mov ps,r10', 'addn r10,r7');
  if (random.chance(0.5)) text.emit(`div2 ${divisor}`, 'div3', 'div4s');
  text.emit(`mov mdl,${text.scratch()}`, `mov mdh,${text.scratch()}`);
}

export function statusChange(text: ProgramText) {
  const { random } = text;
  const [before, after] = random.pick([
    ['andccr #0xef', 'orccr #0x10'],
    [`stilm #${random.below(32)}`, 'stilm #31'],
    ['st ps,@-r15', 'ld @r15+,ps'],
    ['mov ps,r11', 'mov r11,ps'],
    ['orccr #0x20', 'andccr #0xdf'],
    [`orccr #${random.below(16)}`, `andccr #${0xf0 + random.below(16)}`],
  ]);
  text.emit(before);
  text.instructions(random.between(0, 3));
  text.emit(after);
}

export function selfModification(text: ProgramText) {
  const { random, patchSites } = text;
  if (text.layout.code === 0x80000) return;
  const site = text.label();
  if (random.chance(0.4)) {
    const [mnemonic, offset] = random.pick([['ldi:20', 2], ['ldi:32', 2], ['ldi:32', 4]]); // prettier-ignore
    text.emit(`ldi:32 #${site}+${offset},r10`, `sth ${text.scratch()},@r10`);
    return text.emit(`${site}: ${mnemonic} #0x51234,${text.scratch()}`);
  }
  patchSites.push(site);
  // Flipping the low bits of a simple instruction changes its Ri.
  text.emit(`ldi:32 #${random.pick(patchSites)},r10`, `ldi:8 #${random.below(8)},r11`);
  if (random.chance(0.7)) text.emit('addn r6,r11', 'ldi:8 #7,r0', 'and r0,r11');
  text.emit('eorh r11,@r10');
  text.instructions(random.between(0, 2));
  text.emit(`${site}: .short ${text.opcodes.pick(SIMPLE, ({ operands }) => operands.endsWith('$i'))}`);
}
