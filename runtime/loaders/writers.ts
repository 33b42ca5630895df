import { hex } from '../../common/hex.js';
import type { Image } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { INTEL_HEX, IntelRecord, SEGMENT_BYTES } from './intel-hex.js';
import { LIMITS, MIB } from './limits.js';
import type { RecordFormat } from './record-scanner.js';
import { S_RECORD } from './s-records.js';

const ROW_BYTES = 16;
const ERASED = 0xff;

/** Uses the narrowest addresses that hold the image. With no entry point, the start address is 0. */
export function writeSRecords(image: Image): string {
  const entry = image.entry ?? 0;
  const highest = Math.max(endOf(image) - 1, entry);
  const [dataMark, endMark, width] =
    highest <= 0xffff ? ['S1', 'S9', 2] : highest <= 0xffffff ? ['S2', 'S8', 3] : ['S3', 'S7', 4];

  const lines = [sRecord('S0', [0, 0])];
  for (const [address, bytes] of rows(image)) lines.push(sRecord(dataMark, [...bigEndian(address, width), ...bytes]));
  lines.push(sRecord(endMark, bigEndian(entry, width)));
  return lines.join('');
}

export function writeIntelHex(image: Image): string {
  const lines: string[] = [];
  let upperHalf = 0;
  for (const [address, bytes] of rows(image)) {
    if (address >>> 16 !== upperHalf) {
      upperHalf = address >>> 16;
      lines.push(intelRecord(IntelRecord.extendedLinearAddress, 0, bigEndian(upperHalf, 2)));
    }
    lines.push(intelRecord(IntelRecord.data, address % SEGMENT_BYTES, [...bytes]));
  }
  if (image.entry !== undefined) lines.push(intelRecord(IntelRecord.startLinearAddress, 0, bigEndian(image.entry, 4)));
  lines.push(intelRecord(IntelRecord.endOfFile, 0, []));
  return lines.join('');
}

/** The bytes from the lowest address to the highest, with gaps filled as erased flash. */
export function writeBinary(image: Image): Uint8Array {
  const start = image.segments.at(0)?.address ?? 0;
  const end = endOf(image);
  if (end - start > LIMITS.dataBytes) {
    throw new InputError(
      `a raw binary from ${hex(start)} to ${hex(end - 1)} is too large (the limit is ${LIMITS.dataBytes / MIB} MiB); ` +
        'write S-records or Intel HEX instead',
    );
  }
  const binary = new Uint8Array(end - start).fill(ERASED);
  for (const { address, bytes } of image.segments) binary.set(bytes, address - start);
  return binary;
}

function endOf({ segments }: Image): number {
  const last = segments.at(-1);
  return last ? last.address + last.bytes.length : 0;
}

/** Rows are aligned, so none crosses a 64 KiB boundary of Intel HEX. */
function* rows({ segments }: Image): Generator<[address: number, bytes: Uint8Array]> {
  for (const { address, bytes } of segments) {
    for (let offset = 0, end; offset < bytes.length; offset = end) {
      end = offset + ROW_BYTES - ((address + offset) % ROW_BYTES);
      yield [address + offset, bytes.subarray(offset, end)];
    }
  }
}

function sRecord(mark: string, body: readonly number[]): string {
  return mark + frame(S_RECORD, body);
}

function intelRecord(type: number, offset: number, data: readonly number[]): string {
  return ':' + frame(INTEL_HEX, [...bigEndian(offset, 2), type, ...data]);
}

/** Puts the count before a record's body and the checksum after it, and spells them out as a line. */
function frame(format: RecordFormat, body: readonly number[]): string {
  const bytes = [body.length + 2 - format.uncountedBytes, ...body];
  bytes.push(bytes.reduce((checksum, byte) => checksum - byte, format.sum) & 0xff);
  return bytes.map((byte) => hex(byte, 2).slice('0x'.length)).join('') + '\n';
}

function bigEndian(value: number, length: number): number[] {
  return [24, 16, 8, 0].slice(-length).map((shift) => (value >>> shift) & 0xff);
}
