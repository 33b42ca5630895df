import { hex } from '../../common/hex.js';
import { ADDRESS_SPACE } from './limits.js';
import type { Contents } from './pieces.js';
import { RecordScanner, type RecordFormat } from './record-scanner.js';

export const INTEL_HEX: RecordFormat = {
  name: 'an Intel HEX record',
  marks: ':',
  hasTypeDigit: false,
  uncountedBytes: 5,
  sum: 0,
};

export const IntelRecord = {
  data: 0,
  endOfFile: 1,
  extendedSegmentAddress: 2,
  startSegmentAddress: 3,
  extendedLinearAddress: 4,
  startLinearAddress: 5,
} as const;

/** The data follows the count, the 16-bit offset and the type. */
const DATA_START = 4;
export const SEGMENT_BYTES = 0x10000;

/** Data records count their offsets from `base`; an address that reaches `end` wraps round to `start`. */
interface AddressWindow {
  readonly base: number;
  readonly start: number;
  readonly end: number;
}

function linearWindow(base: number): AddressWindow {
  return { base, start: 0, end: ADDRESS_SPACE };
}

function segmentWindow(base: number): AddressWindow {
  return { base, start: base, end: base + SEGMENT_BYTES };
}

/** Reads Intel HEX: one file, or several joined together. */
export function readIntelHex(bytes: Uint8Array, file: string): Contents {
  const record = new RecordScanner(bytes, file, INTEL_HEX);
  let window = linearWindow(0);
  let complete = false;
  // Zero stands for none, since converters carry over the meaningless 0 of a Softune file.
  let entry = 0;

  while (record.next()) {
    const offset = record.field(1, 2);
    const type = record.field(3, 1);
    switch (type) {
      case IntelRecord.data:
        loadData(record, window, offset);
        break;
      case IntelRecord.endOfFile:
        operand(record, 0);
        entry ||= offset; // Files with 16-bit addresses may keep their start address here.
        window = linearWindow(0);
        break;
      case IntelRecord.extendedSegmentAddress:
        window = segmentWindow(operand(record, 2) * 16);
        break;
      case IntelRecord.extendedLinearAddress:
        window = linearWindow(operand(record, 2) * SEGMENT_BYTES);
        break;
      case IntelRecord.startSegmentAddress: {
        const segmentAndOffset = operand(record, 4);
        entry ||= (segmentAndOffset >>> 16) * 16 + (segmentAndOffset & 0xffff);
        break;
      }
      case IntelRecord.startLinearAddress: {
        const start = operand(record, 4);
        entry ||= start;
        break;
      }
      default:
        throw record.error(`${hex(type, 2)} is not a type of Intel HEX record`);
    }
    complete = type === IntelRecord.endOfFile;
  }
  if (!complete) throw record.error('the file is truncated: no end record (:00000001FF) follows this line');
  return { pieces: record.pieces, symbols: [], entry: entry || undefined };
}

function loadData(record: RecordScanner, window: AddressWindow, offset: number): void {
  const address = window.base + offset;
  const length = record.length - DATA_START;
  const beforeWrap = Math.min(length, window.end - address);
  record.load(address, DATA_START, beforeWrap);
  record.load(window.start, DATA_START + beforeWrap, length - beforeWrap);
}

/** The record's data as a number, for the types whose data has a fixed length. */
function operand(record: RecordScanner, length: number): number {
  const found = record.length - DATA_START;
  if (found !== length) throw record.error(`a record of this type holds ${length} bytes of data, not ${found}`);
  return record.field(DATA_START, length);
}
