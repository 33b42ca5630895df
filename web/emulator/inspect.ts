// Reads of the machine for the panels. None has a side effect.
import { InputError, type Debugger, type Machine } from 'fr80';
import { lineText } from '../format.js';
import type { Call, RegisterState } from './frame.js';

export interface Line {
  readonly address: number;
  readonly halfwords: readonly number[];
  readonly text: string;
  readonly label: string | undefined;
  /** Such as `main.c:12`. */
  readonly source: string | undefined;
}

const LONGEST_INSTRUCTION = 6;

export function cpuRegisters({ cpu }: Machine): Record<string, number> {
  const { pc, ps, rp, tbr, ssp, usp, mdh, mdl } = cpu;
  const general = Object.fromEntries([...cpu.r].map((value, number) => [`R${number}`, value]));
  return { ...general, PC: pc, PS: ps, RP: rp, TBR: tbr, SSP: ssp, USP: usp, MDH: mdh, MDL: mdl };
}

/** Lists the calls in progress. A C function is shown by its name, and any other code by its symbol and offset. */
export function callsOf({ symbols }: Machine, { source }: Debugger, most: number): Call[] {
  return source.frames(most).map(({ address, name, line, isInlined, vector }) => {
    const isC = line !== undefined && !/\.(s|asm)$/i.test(line.file);
    return { address, name: isC ? name : symbols.describe(address), line, isInlined, vector };
  });
}

export function blockRegisters(machine: Machine, block: string | undefined): RegisterState[] {
  return (block === undefined ? [] : machine.registers)
    .filter((register) => register.block === block)
    .map(({ name, address, size, evidence, value, fields }) => ({ name, address, size, evidence, value, fields }));
}

/** `address` and `length` are multiples of 4. */
export function memoryBytes({ memory }: Machine, address: number, length: number): (number | undefined)[] {
  return Array.from({ length: length / 4 }).flatMap((_, word) => {
    try {
      return [...memory.read(address + 4 * word, 4)];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return [undefined, undefined, undefined, undefined];
    }
  });
}

/** Instructions vary in length, so it looks for the earliest start from which decoding arrives at `anchor`. */
function startBefore(machine: Machine, anchor: number, count: number): number {
  for (let start = Math.max(anchor - LONGEST_INSTRUCTION * count, 0); start < anchor; start += 2) {
    const listing = machine.disassemble(start, (anchor - start) / 2).filter(({ address }) => address < anchor);
    const last = listing.at(-1);
    if (last && last.address + last.size === anchor) return listing.slice(-count)[0].address;
  }
  return anchor;
}

/** Up to `reach` instructions before `anchor`, and at least as many from it on, where there is memory. */
export function listAround(machine: Machine, anchor: number, reach: number): Line[] {
  return machine.disassemble(startBefore(machine, anchor, reach), 2 * reach).map(({ address, size, text }) => {
    const bytes = memoryBytes(machine, address - (address % 4), 8).slice(address % 4);
    const [name, line] = [machine.symbols.describe(address), machine.symbols.lineAt(address)];
    return {
      address,
      text,
      source: line && lineText(line),
      halfwords: Array.from({ length: size / 2 }, (_, at) => 256 * (bytes[2 * at] ?? 0) + (bytes[2 * at + 1] ?? 0)),
      label: name === undefined || /\+0x[\dA-F]+$/i.test(name) ? undefined : name,
    };
  });
}
