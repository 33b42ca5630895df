import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import { checkLimit } from './limits.js';

// The structures of a 32-bit big-endian ELF file, under the names the System V ABI gives them.

const ELF_HEADER_BYTES = 52;
const PROGRAM_HEADER_BYTES = 32;
const SECTION_HEADER_BYTES = 40;
const SYMBOL_BYTES = 16;

const ELFCLASS32 = 1;
const ELFDATA2LSB = 1;
const ELFDATA2MSB = 2;
const ET_REL = 1;
const ET_EXEC = 2;
const EM_FR30 = 84;

const OTHER_TYPES: Partial<Record<number, string>> = { 3: 'a shared object', 4: 'a core dump' };

const OTHER_MACHINES: Partial<Record<number, string>> = {
  2: 'SPARC',
  3: 'x86',
  4: '68000',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC 64',
  37: 'Fujitsu FR20',
  40: 'ARM',
  42: 'SuperH',
  62: 'x86-64',
  83: 'AVR',
  87: 'V850',
  88: 'M32R',
  94: 'Xtensa',
  104: 'Fujitsu F2MC-16',
  105: 'MSP430',
  173: 'Renesas RX',
  183: 'AArch64',
  243: 'RISC-V',
};

export interface ProgramHeader {
  readonly type: number;
  readonly offset: number;
  readonly paddr: number;
  readonly filesz: number;
  readonly flags: number;
}

export interface SectionHeader {
  readonly name: number;
  readonly type: number;
  readonly flags: number;
  readonly addr: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
}

export interface ElfSymbol {
  readonly name: number;
  readonly value: number;
  readonly size: number;
  readonly type: number;
  readonly shndx: number;
}

/** Bounds-checked access to the tables of an FR executable. Any other ELF file is refused. */
export class ElfFile {
  readonly entry: number;
  readonly programHeaders: readonly ProgramHeader[];
  readonly sections: readonly SectionHeader[];
  /** Where the ELF header, and the program headers if they follow it directly, end in the file. */
  readonly headersEnd: number;

  private readonly view: DataView;
  private readonly decoder = new TextDecoder();
  private nameBytesRead = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly name: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.slice(0, ELF_HEADER_BYTES, 'its header');
    this.checkIdentity();

    const [phoff, phentsize, phnum] = [this.word(28), this.half(42), this.half(44)];
    const [shoff, shentsize, shnum] = [this.word(32), this.half(46), this.half(48)];
    checkLimit('programHeaders', phnum, name);
    if ((phnum > 0 && phentsize < PROGRAM_HEADER_BYTES) || (shnum > 0 && shentsize < SECTION_HEADER_BYTES)) {
      throw this.error('the ELF file is damaged: its header gives an impossible size for table entries');
    }

    this.entry = this.word(24);
    this.headersEnd = ELF_HEADER_BYTES + (phoff === ELF_HEADER_BYTES ? phnum * phentsize : 0);
    this.programHeaders = this.table(phoff, phnum, phentsize, 'its program headers').map((at) => ({
      type: this.word(at),
      offset: this.word(at + 4),
      paddr: this.word(at + 12),
      filesz: this.word(at + 16),
      flags: this.word(at + 24),
    }));
    this.sections = this.table(shoff, shnum, shentsize, 'its section headers').map((at) => ({
      name: this.word(at),
      type: this.word(at + 4),
      flags: this.word(at + 8),
      addr: this.word(at + 12),
      offset: this.word(at + 16),
      size: this.word(at + 20),
      link: this.word(at + 24),
    }));
  }

  symbols(table: SectionHeader): ElfSymbol[] {
    const count = Math.floor(table.size / SYMBOL_BYTES);
    checkLimit('symbols', count, this.name);
    return this.table(table.offset, count, SYMBOL_BYTES, 'its symbol table').map((at) => ({
      name: this.word(at),
      value: this.word(at + 4),
      size: this.word(at + 8),
      type: this.bytes[at + 12] & 0xf,
      shndx: this.half(at + 14),
    }));
  }

  /** Empty if the file does not say. */
  sectionName(section: SectionHeader): string {
    return this.string(this.half(50), section.name);
  }

  /** A name from a string table, safe to print; empty if there is none. */
  string(tableIndex: number, offset: number): string {
    const table = this.sections.at(tableIndex);
    if (!table) return '';
    const rest = this.slice(table.offset, table.size, 'a string table').subarray(offset);
    const length = Math.max(rest.indexOf(0), 0);
    // Names can share bytes, so the size of the file does not bound their total.
    this.nameBytesRead += rest[length] === 0 ? length : rest.length;
    checkLimit('nameBytes', this.nameBytesRead, this.name);
    return escapeInvisible(this.decoder.decode(rest.subarray(0, length)));
  }

  slice(offset: number, length: number, what: string): Uint8Array {
    const end = offset + length;
    if (length > 0 && end > this.bytes.length) {
      throw this.error(`the ELF file is truncated: it has ${this.bytes.length} bytes but needs ${end} for ${what}`);
    }
    return this.bytes.subarray(offset, end);
  }

  private checkIdentity(): void {
    const [elfClass, byteOrder] = this.bytes.subarray(4);
    const machine = this.view.getUint16(18, byteOrder === ELFDATA2LSB);
    if (machine !== EM_FR30) {
      const cpu = OTHER_MACHINES[machine] ?? `another CPU (machine ${machine})`;
      throw this.error(`this ELF file is for ${cpu}, not for the FR80; build it with an fr30-elf toolchain`);
    }
    if (elfClass !== ELFCLASS32 || byteOrder !== ELFDATA2MSB) {
      throw this.error('the ELF file is damaged: one for the FR80 is 32-bit and big-endian');
    }
    const type = this.half(16);
    if (type === ET_REL) throw this.error('this is a relocatable object file; link it first');
    if (type !== ET_EXEC) {
      throw this.error(`this ELF file is ${OTHER_TYPES[type] ?? `of type ${type}`}, not an executable`);
    }
  }

  /** The offsets of a table's entries. */
  private table(offset: number, count: number, entryBytes: number, what: string): number[] {
    this.slice(offset, count * entryBytes, what);
    return Array.from({ length: count }, (_, index) => offset + index * entryBytes);
  }

  private half(offset: number): number {
    return this.view.getUint16(offset);
  }

  private word(offset: number): number {
    return this.view.getUint32(offset);
  }

  private error(problem: string): InputError {
    return new InputError(`${this.name}: ${problem}`);
  }
}
