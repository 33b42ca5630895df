// What the example devices share: an erasable memory, and its form in snapshots.
import type { Bytes } from '../../common/bytes.js';
import { InputError } from '../../common/input-error.js';

const ERASED = 0xff;
const CHUNK_BYTES = 128;

export interface PackedMemory {
  readonly size: number;
  /** Those that are not erased, in base 64, by offset. */
  readonly chunks: Record<number, string>;
}

export function checkSize(name: string, size: number, least: number, most: number): number {
  if (Number.isInteger(size) && size >= least && size <= most && (size & (size - 1)) === 0) return size;
  throw new InputError(`${name} must be a power of two from ${least} to ${most}`);
}

export function checkDuration(name: string, seconds: number): number {
  if (Number.isFinite(seconds) && seconds >= 0) return seconds;
  throw new InputError(`${name} must be a number of seconds, 0 or more`);
}

export function createMemory(size: number, least: number, most: number): Bytes {
  return new Uint8Array(checkSize('size', size, least, most)).fill(ERASED);
}

export function packMemory(memory: Uint8Array): PackedMemory {
  const chunks: Record<number, string> = {};
  for (let at = 0; at < memory.length; at++) {
    if (memory[at] === ERASED) continue;
    const start = at - (at % CHUNK_BYTES);
    chunks[start] = btoa(String.fromCharCode(...memory.subarray(start, start + CHUNK_BYTES)));
    at = start + CHUNK_BYTES - 1;
  }
  return { size: memory.length, chunks };
}

export function unpackMemory({ size, chunks }: PackedMemory, memory: Uint8Array, device: string): void {
  if (size !== memory.length) {
    throw new InputError(
      `the snapshot's ${device} has ${Number(size)} bytes, and the one attached has ${memory.length}`,
    );
  }
  memory.fill(ERASED);
  for (const [start, text] of Object.entries(chunks)) {
    memory.set(
      Uint8Array.from(atob(text), (character) => character.charCodeAt(0)),
      Number(start),
    );
  }
}
