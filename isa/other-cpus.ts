// Opcodes that the FR80 leaves undefined, but that its relatives use.

/** LDRES, STRES and the four COP instructions, as GNU's FR30 disassembler has them. */
const FR30_ONLY = /^(b[cd]..|9f[c-f].)$/;
/** Model-recalled: the FR81's long calls, base-pointer accesses and floating point fill these parts of 07xx and 17xx. */
const FR81_ONLY = /^[01]7[2-7a-f].$/;

/** Says which relative an undefined opcode belongs to, if any. */
export function describeForeignOpcode(opcode: number): string | undefined {
  const digits = opcode.toString(16).padStart(4, '0');
  if (FR30_ONLY.test(digits)) return 'an FR30 and FR60 coprocessor instruction, which the FR80 lacks';
  if (FR81_ONLY.test(digits)) return 'an FR81 instruction (model-recalled), so the firmware may be for that CPU';
  return undefined;
}
