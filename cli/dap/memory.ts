// The protocol's views of memory: as bytes, and as instructions.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { hex } from '../../common/hex.js';
import { InputError, type DisassembledInstruction, type Machine } from '../../index.js';
import { quote } from '../terminal/wording.js';

const ADDRESS_SPACE = 2 ** 32;
const MAX_READ_BYTES = 1 << 20;
const MAX_INSTRUCTIONS = 10_000;
const LONGEST_INSTRUCTION = 6;
/** Memory is read in pieces of this size, and byte by byte only in the piece where it ends. */
const PIECE_BYTES = 256;

export function addressOf(reference: string, offset = 0): number {
  const address = Number(reference) + offset;
  if (!reference || !Number.isInteger(address) || address < 0 || address >= ADDRESS_SPACE)
    throw new InputError(`${quote(String(reference))} with an offset of ${offset} is not an address`);
  return address;
}

function tryToRead({ memory }: Machine, address: number, length: number): Uint8Array | undefined {
  try {
    return memory.read(address, length);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return undefined;
  }
}

export function readMemory(
  machine: Machine,
  { memoryReference, offset, count }: Dap.ReadMemoryArguments,
): Dap.ReadMemoryResponse['body'] {
  const [start, wanted] = [addressOf(memoryReference, offset), Math.min(count, MAX_READ_BYTES)];
  const pieces = [];
  let done = 0;
  for (let step = PIECE_BYTES; done < wanted;) {
    const piece = tryToRead(machine, start + done, Math.min(step, wanted - done));
    if (!piece && step === 1) break;
    if (piece) pieces.push(piece);
    else step = 1;
    done += piece?.length ?? 0;
  }
  return {
    address: hex(start),
    data: Buffer.concat(pieces).toString('base64'),
    ...(done < wanted && { unreadableBytes: wanted - done }),
  };
}

/** An instruction, or two bytes where there is none. */
type Row = Pick<DisassembledInstruction, 'address' | 'size'> & { readonly text?: string };

function rowAt(machine: Machine, address: number): Row {
  return (
    (address >= 0 && address < ADDRESS_SPACE ? machine.disassemble(address).at(0) : undefined) ?? { address, size: 2 }
  );
}

/**
 * Instructions vary in length, so decoding starts well before `end`, which lets it find the true boundaries on the way.
 * An instruction that would overlap `end` is left out.
 */
function rowsBefore(machine: Machine, end: number, count: number): Row[] {
  const rows = [];
  for (let address = end - LONGEST_INSTRUCTION * (count + 8); address < end;) {
    const row = rowAt(machine, address);
    rows.push(address + row.size > end ? { address, size: 2 } : row);
    address += rows[rows.length - 1].size;
  }
  return rows.slice(rows.length - count);
}

/** Returns exactly the number of rows that was asked for, as the protocol demands. */
export function disassemble(
  machine: Machine,
  request: Dap.DisassembleArguments,
  locate: (address: number) => Pick<Dap.DisassembledInstruction, 'location' | 'line'>,
): Dap.DisassembledInstruction[] {
  const { memoryReference, offset, instructionOffset: first = 0, instructionCount: count } = request;
  if (!(Math.abs(first) + count <= MAX_INSTRUCTIONS))
    throw new InputError(`at most ${MAX_INSTRUCTIONS} instructions can be listed at once`);
  const anchor = 2 * Math.floor(addressOf(memoryReference, offset) / 2);
  const rows = rowsBefore(machine, anchor, Math.max(-first, 0));
  const skipped = Math.max(first, 0);
  for (let address = anchor; rows.length < skipped + count; address += rows[rows.length - 1].size)
    rows.push(rowAt(machine, address));
  return rows.slice(skipped, skipped + count).map(({ address, size, text }) => {
    if (text === undefined)
      return { address: address < 0 ? '-1' : hex(address), instruction: '??', presentationHint: 'invalid' };
    const symbol = machine.symbols.describe(address);
    const instructionBytes = Buffer.from(tryToRead(machine, address, size) ?? [])
      .toString('hex')
      .replace(/.{4}(?!$)/g, '$& ');
    return {
      address: hex(address),
      instruction: text,
      instructionBytes,
      symbol: symbol?.includes('+') ? undefined : symbol,
      ...locate(address),
    };
  });
}
