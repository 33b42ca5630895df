// The FR80 instruction set. The decoder, the interpreter's dispatch, the assembler and the disassembler derive from it.
import { Op } from './op.js';

/** A run of bits in an instruction's first halfword. */
export interface BitField {
  readonly shift: number;
  readonly bits: number;
}

/** A numeric operand. Its value is `field * scale + bias`. */
export interface NumberField extends BitField {
  readonly signed: boolean;
  readonly scale: number;
  readonly bias: number;
}

export interface Encoding {
  readonly op: Op;
  readonly mnemonic: string;
  /**
   * The operands in GNU syntax, with placeholders: `$i` and `$j` general registers, `$d` a dedicated register, `$n` a
   * number, `$t` a branch target (the number counts from the next halfword) and `$l` a register list (the number's bits).
   */
  readonly operands: string;
  /** The first halfword is this encoding when `halfword & mask` equals `match`. */
  readonly match: number;
  readonly mask: number;
  /** Bytes. Halfwords after the first continue the number. */
  readonly size: number;
  /** A taken branch and a register list add to this: see costs.ts. */
  readonly cycles: number;
  readonly dedicated?: BitField;
  readonly number?: NumberField;
}

export const DEDICATED_NAMES: readonly string[] = ['tbr', 'rp', 'ssp', 'usp', 'mdh', 'mdl'];

/** Indexed by bits 11:8 of a conditional branch. Each odd condition negates the one before it. */
export const CONDITION_NAMES: readonly string[] = 'ra no eq ne c nc n p v nv lt ge le gt ls hi'.split(' ');

function fieldOf(pattern: string, letters: RegExp): BitField | undefined {
  const found = letters.exec(pattern);
  return found ? { shift: 4 * (4 - found.index - found[0].length), bits: 4 * found[0].length } : undefined;
}

/** `pattern` has a character per nibble: a hex digit, or i, j, d for registers, or u, s for an unsigned or signed number. */
function row(pattern: string, syntax: string, op: Op, cycles = 1, number: Partial<NumberField> = {}): Encoding {
  const [first, ...extension] = pattern.split(' ');
  const [mnemonic, operands = ''] = syntax.split(' ');
  const field = fieldOf(first, /[us]+/) ?? (extension.length > 0 ? { shift: 0, bits: 0 } : undefined);
  return {
    op,
    mnemonic,
    operands,
    match: parseInt(first.replace(/[a-z]/g, '0'), 16),
    mask: parseInt(first.replace(/[0-9A-F]/g, 'F').replace(/[a-z]/g, '0'), 16),
    size: 2 + 2 * extension.length,
    cycles,
    dedicated: fieldOf(first, /d/),
    number: field && { ...field, signed: first.includes('s'), scale: 1, bias: 0, ...number },
  };
}

/** The one format whose field does not end on a nibble. */
function relativeCall(match: number, mnemonic: string, op: Op, cycles: number): Encoding {
  return { ...row('Dsss', `${mnemonic} $t`, op, cycles, { bits: 11, scale: 2 }), match, mask: 0xf800 };
}

const HALVES = { scale: 2 };
const WORDS = { scale: 4 };
const MINUS_16 = { bias: -16 };
const PLUS_16 = { bias: 16 };

export const ENCODINGS: readonly Encoding[] = [
  row('A6ji', 'add $j,$i', Op.Add),
  row('A4ui', 'add #$n,$i', Op.AddImmediate),
  row('A5ui', 'add2 #$n,$i', Op.AddImmediate, 1, MINUS_16),
  row('A2ji', 'addn $j,$i', Op.AddNoFlags),
  row('A0ui', 'addn #$n,$i', Op.AddNoFlagsImmediate),
  row('A1ui', 'addn2 #$n,$i', Op.AddNoFlagsImmediate, 1, MINUS_16),
  row('A7ji', 'addc $j,$i', Op.AddCarry),
  row('ACji', 'sub $j,$i', Op.Subtract),
  row('ADji', 'subc $j,$i', Op.SubtractCarry),
  row('AEji', 'subn $j,$i', Op.SubtractNoFlags),
  row('AAji', 'cmp $j,$i', Op.Compare),
  row('A8ui', 'cmp #$n,$i', Op.CompareImmediate),
  row('A9ui', 'cmp2 #$n,$i', Op.CompareImmediate, 1, MINUS_16),

  row('82ji', 'and $j,$i', Op.And),
  row('92ji', 'or $j,$i', Op.Or),
  row('9Aji', 'eor $j,$i', Op.Eor),
  row('84ji', 'and $j,@$i', Op.AndWord, 3),
  row('85ji', 'andh $j,@$i', Op.AndHalf, 3),
  row('86ji', 'andb $j,@$i', Op.AndByte, 3),
  row('94ji', 'or $j,@$i', Op.OrWord, 3),
  row('95ji', 'orh $j,@$i', Op.OrHalf, 3),
  row('96ji', 'orb $j,@$i', Op.OrByte, 3),
  row('9Cji', 'eor $j,@$i', Op.EorWord, 3),
  row('9Dji', 'eorh $j,@$i', Op.EorHalf, 3),
  row('9Eji', 'eorb $j,@$i', Op.EorByte, 3),
  row('80ui', 'bandl #$n,@$i', Op.BitAndLow, 3),
  row('81ui', 'bandh #$n,@$i', Op.BitAndHigh, 3),
  row('90ui', 'borl #$n,@$i', Op.BitOrLow, 3),
  row('91ui', 'borh #$n,@$i', Op.BitOrHigh, 3),
  row('98ui', 'beorl #$n,@$i', Op.BitEorLow, 3),
  row('99ui', 'beorh #$n,@$i', Op.BitEorHigh, 3),
  row('88ui', 'btstl #$n,@$i', Op.BitTestLow, 3),
  row('89ui', 'btsth #$n,@$i', Op.BitTestHigh, 3),

  row('B6ji', 'lsl $j,$i', Op.ShiftLeft),
  row('B4ui', 'lsl #$n,$i', Op.ShiftLeftImmediate),
  row('B5ui', 'lsl2 #$n,$i', Op.ShiftLeftImmediate, 1, PLUS_16),
  row('B2ji', 'lsr $j,$i', Op.ShiftRight),
  row('B0ui', 'lsr #$n,$i', Op.ShiftRightImmediate),
  row('B1ui', 'lsr2 #$n,$i', Op.ShiftRightImmediate, 1, PLUS_16),
  row('BAji', 'asr $j,$i', Op.ShiftSigned),
  row('B8ui', 'asr #$n,$i', Op.ShiftSignedImmediate),
  row('B9ui', 'asr2 #$n,$i', Op.ShiftSignedImmediate, 1, PLUS_16),
  row('978i', 'extsb $i', Op.ExtendSignedByte),
  row('979i', 'extub $i', Op.ExtendByte),
  row('97Ai', 'extsh $i', Op.ExtendSignedHalf),
  row('97Bi', 'extuh $i', Op.ExtendHalf),
  row('97Ci', 'srch0 $i', Op.SearchZero),
  row('97Di', 'srch1 $i', Op.SearchOne),
  row('97Ei', 'srchc $i', Op.SearchChange),

  row('AFji', 'mul $j,$i', Op.Multiply, 5),
  row('ABji', 'mulu $j,$i', Op.MultiplyUnsigned, 5),
  row('BFji', 'mulh $j,$i', Op.MultiplyHalf, 3),
  row('BBji', 'muluh $j,$i', Op.MultiplyHalfUnsigned, 3),
  row('974i', 'div0s $i', Op.DivideSetUpSigned),
  row('975i', 'div0u $i', Op.DivideSetUp),
  row('976i', 'div1 $i', Op.DivideStep),
  row('977i', 'div2 $i', Op.DivideFixRemainder),
  row('9F60', 'div3', Op.DivideFixQuotient),
  row('9F70', 'div4s', Op.DivideFixSign),

  row('Cuui', 'ldi:8 #$n,$i', Op.Immediate8),
  row('9Bui uuuu', 'ldi:20 #$n,$i', Op.Immediate20, 2),
  row('9F8i uuuu uuuu', 'ldi:32 #$n,$i', Op.Immediate32, 3),
  row('8Bji', 'mov $j,$i', Op.Move),
  row('B7di', 'mov $d,$i', Op.MoveFromDedicated),
  row('B3di', 'mov $i,$d', Op.MoveToDedicated),
  row('171i', 'mov ps,$i', Op.MoveFromStatus),
  row('071i', 'mov $i,ps', Op.MoveToStatus),

  row('04ji', 'ld @$j,$i', Op.LoadWord),
  row('05ji', 'lduh @$j,$i', Op.LoadHalf),
  row('06ji', 'ldub @$j,$i', Op.LoadByte),
  row('14ji', 'st $i,@$j', Op.StoreWord),
  row('15ji', 'sth $i,@$j', Op.StoreHalf),
  row('16ji', 'stb $i,@$j', Op.StoreByte),
  row('00ji', 'ld @(r13,$j),$i', Op.LoadIndexedWord),
  row('01ji', 'lduh @(r13,$j),$i', Op.LoadIndexedHalf),
  row('02ji', 'ldub @(r13,$j),$i', Op.LoadIndexedByte),
  row('10ji', 'st $i,@(r13,$j)', Op.StoreIndexedWord),
  row('11ji', 'sth $i,@(r13,$j)', Op.StoreIndexedHalf),
  row('12ji', 'stb $i,@(r13,$j)', Op.StoreIndexedByte),
  row('2ssi', 'ld @(r14,$n),$i', Op.LoadFrameWord, 1, WORDS),
  row('4ssi', 'lduh @(r14,$n),$i', Op.LoadFrameHalf, 1, HALVES),
  row('6ssi', 'ldub @(r14,$n),$i', Op.LoadFrameByte),
  row('3ssi', 'st $i,@(r14,$n)', Op.StoreFrameWord, 1, WORDS),
  row('5ssi', 'sth $i,@(r14,$n)', Op.StoreFrameHalf, 1, HALVES),
  row('7ssi', 'stb $i,@(r14,$n)', Op.StoreFrameByte),
  row('03ui', 'ld @(r15,$n),$i', Op.LoadStack, 1, WORDS),
  row('13ui', 'st $i,@(r15,$n)', Op.StoreStack, 1, WORDS),

  row('070i', 'ld @r15+,$i', Op.Pop),
  row('078d', 'ld @r15+,$d', Op.PopDedicated),
  row('0790', 'ld @r15+,ps', Op.PopStatus, 3),
  row('170i', 'st $i,@-r15', Op.Push),
  row('178d', 'st $d,@-r15', Op.PushDedicated),
  row('1790', 'st ps,@-r15', Op.PushStatus),
  row('8Cuu', 'ldm0 ($l)', Op.PopLow),
  row('8Duu', 'ldm1 ($l)', Op.PopHigh),
  row('8Euu', 'stm0 ($l)', Op.PushLow),
  row('8Fuu', 'stm1 ($l)', Op.PushHigh),

  row('08uu', 'dmov @$n,r13', Op.LoadDirectWord, 1, WORDS),
  row('09uu', 'dmovh @$n,r13', Op.LoadDirectHalf, 1, HALVES),
  row('0Auu', 'dmovb @$n,r13', Op.LoadDirectByte),
  row('18uu', 'dmov r13,@$n', Op.StoreDirectWord, 1, WORDS),
  row('19uu', 'dmovh r13,@$n', Op.StoreDirectHalf, 1, HALVES),
  row('1Auu', 'dmovb r13,@$n', Op.StoreDirectByte),
  row('0Cuu', 'dmov @$n,@r13+', Op.CopyFromDirectWord, 2, WORDS),
  row('0Duu', 'dmovh @$n,@r13+', Op.CopyFromDirectHalf, 2, HALVES),
  row('0Euu', 'dmovb @$n,@r13+', Op.CopyFromDirectByte, 2),
  row('1Cuu', 'dmov @r13+,@$n', Op.CopyToDirectWord, 2, WORDS),
  row('1Duu', 'dmovh @r13+,@$n', Op.CopyToDirectHalf, 2, HALVES),
  row('1Euu', 'dmovb @r13+,@$n', Op.CopyToDirectByte, 2),
  row('0Buu', 'dmov @$n,@-r15', Op.PushDirect, 2, WORDS),
  row('1Buu', 'dmov @r15+,@$n', Op.PopDirect, 2, WORDS),

  row('8Aji', 'xchb @$j,$i', Op.ExchangeByte, 2),
  row('0Fuu', 'enter #$n', Op.Enter, 2, WORDS),
  row('9F90', 'leave', Op.Leave),
  row('A3ss', 'addsp #$n', Op.AddStackPointer, 1, WORDS),
  row('83uu', 'andccr #$n', Op.AndConditions),
  row('93uu', 'orccr #$n', Op.OrConditions),
  row('87uu', 'stilm #$n', Op.SetLevelMask),
  row('9FA0', 'nop', Op.Nop),

  ...CONDITION_NAMES.flatMap((name, condition) => {
    const digit = condition.toString(16).toUpperCase();
    return [
      row(`E${digit}ss`, `b${name} $t`, Op.Branch, 1, HALVES),
      row(`F${digit}ss`, `b${name}:d $t`, Op.BranchDelayed, 1, HALVES),
    ];
  }),
  relativeCall(0xd000, 'call', Op.Call, 2),
  relativeCall(0xd800, 'call:d', Op.CallDelayed, 1),
  row('970i', 'jmp @$i', Op.Jump, 2),
  row('9F0i', 'jmp:d @$i', Op.JumpDelayed),
  row('971i', 'call @$i', Op.CallIndirect, 2),
  row('9F1i', 'call:d @$i', Op.CallIndirectDelayed),
  row('9720', 'ret', Op.Return, 2),
  row('9F20', 'ret:d', Op.ReturnDelayed),
  row('1Fuu', 'int #$n', Op.Trap, 6),
  row('9F30', 'inte', Op.DebugTrap, 6),
  row('9730', 'reti', Op.ReturnFromInterrupt, 4),
];
