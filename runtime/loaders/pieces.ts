import { advice } from '../../common/advice.js';
import { hex } from '../../common/hex.js';
import type { ImageSymbol, Segment } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import type { UnreadDebugInfo } from '../source/model.js';
import { ADDRESS_SPACE, checkLimit } from './limits.js';

/** One record or section of a file: `length` bytes of `source`, from `offset`, that belong at `address`. */
export interface Piece {
  readonly address: number;
  readonly source: Uint8Array;
  readonly offset: number;
  readonly length: number;
  readonly file: string;
  /** A line number, or a phrase such as "section .text". */
  readonly place?: number | string;
  readonly executable?: boolean;
}

/** What a reader finds in one file. Pieces come in any order, and may overlap. */
export interface Contents {
  readonly pieces: readonly Piece[];
  readonly symbols: readonly ImageSymbol[];
  readonly entry?: number;
  readonly debugInfo?: UnreadDebugInfo;
  /** What the reader had to leave out, or was told to pass on. */
  readonly warnings?: readonly string[];
}

export function wholePiece({ address, bytes, executable }: Segment, file: string, place?: string): Piece {
  return { address, source: bytes, offset: 0, length: bytes.length, file, place, executable };
}

export function originOf({ file, place }: Pick<Piece, 'file' | 'place'>): string {
  if (place === undefined) return file;
  return typeof place === 'number' ? `${file} line ${place}` : `${file} ${place}`;
}

export function pieceAt(pieces: readonly Piece[], address: number): Piece | undefined {
  return pieces.find((piece) => address >= piece.address && address < piece.address + piece.length);
}

/** Joins pieces into sorted segments. Where pieces overlap they must agree. */
export function mergePieces(pieces: readonly Piece[]): Segment[] {
  const merged = new Uint8Array(checkedLength(pieces));
  const segments: Segment[] = [];
  // The segment being built covers the addresses from `start` to `end`, and its bytes stop at `filled`.
  let start = 0;
  let end = 0;
  let filled = 0;
  let executable: boolean | undefined;

  function finishSegment(): void {
    if (end === start) return;
    const bytes = merged.subarray(filled - (end - start), filled);
    segments.push(executable === undefined ? { address: start, bytes } : { address: start, bytes, executable });
  }

  for (const piece of pieces.toSorted(byAddress)) {
    const { address, source, offset, length } = piece;
    const shared = Math.max(0, Math.min(end - address, length));
    for (let index = 0; index < shared; index++) {
      if (merged[filled - (end - address) + index] !== source[offset + index]) throw conflict(pieces, address + index);
    }
    if (shared === length) continue;

    if (address > end || piece.executable !== executable) {
      finishSegment();
      start = address + shared;
      executable = piece.executable;
    }
    merged.set(source.subarray(offset + shared, offset + length), filled);
    filled += length - shared;
    end = address + length;
  }
  finishSegment();
  return segments;
}

function checkedLength(pieces: readonly Piece[]): number {
  let total = 0;
  for (const piece of pieces) {
    if (piece.address + piece.length > ADDRESS_SPACE) {
      throw new InputError(`${originOf(piece)}: the data at ${hex(piece.address)} runs past address 0xFFFFFFFF`);
    }
    total += piece.length;
    checkLimit('dataBytes', total, piece.file);
  }
  return total;
}

/** At one address, a piece that knows whether it is code goes first, so that the segment knows too. */
function byAddress(a: Piece, b: Piece): number {
  return a.address - b.address || Number(a.executable === undefined) - Number(b.executable === undefined);
}

/** Only the ELF reader describes a piece's place with a phrase. */
function isFromElf({ place }: Piece): boolean {
  return typeof place === 'string';
}

function conflict(pieces: readonly Piece[], address: number): InputError {
  const claims = new Map<number, Piece>();
  for (const piece of pieces) {
    const index = address - piece.address;
    if (index < 0 || index >= piece.length) continue;
    const value = piece.source[piece.offset + index];
    if (!claims.has(value)) claims.set(value, piece);
  }
  const [first, second] = [...claims].map(([value, piece]) => `${originOf(piece)} has ${hex(value, 2)}`);
  // The usual cause is an image that was patched after linking, given with its ELF file.
  const isImageWithElf = [...claims.values()].filter(isFromElf).length === 1;
  const hint = isImageWithElf ? `; to take only the ELF file's names, ${advice('symbolsOnly')}` : '';
  return new InputError(`conflicting data at ${hex(address)}: ${first} but ${second}${hint}`);
}
