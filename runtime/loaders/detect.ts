import { isNmRow } from './symbol-lists.js';
import { isBlank, narrowToAscii } from './text.js';

export type Format =
  'elf' | 's-records' | 'intel-hex' | 'softune-map' | 'softune-abs' | 'gnu-map' | 'nm' | 'assembly' | 'binary';

/** Enough to get past a licence in comments. */
const SAMPLE_BYTES = 65_536;
const COMMENT_LINE = /^[ \t]*(?:[;#*]|\/\/).*/gm;
const ABS_HEADER_BYTES = 64;
/** A map that was copied from a web page or an e-mail may have no-break spaces, whose UTF-8 bytes are C2 A0. */
const SOFTUNE_HEADING = /SOFTUNE[ \xC2\xA0]+Linker/i;
/** A GNU map begins with whichever of these lists it has. */
const GNU_MAP_HEADING =
  /^\W*(?:Archive member included|Allocating common symbols|Discarded input sections|Memory Configuration|Linker script and memory map)/m;

/**
 * Content decides first, even over a base address: one base serves a whole command line, and a damaged text image
 * must be reported rather than loaded as raw bytes. So whatever claims a file here is too specific to occur by chance.
 */
export function detectFormat(bytes: Uint8Array, name: string, hasBase: boolean): Format | undefined {
  const header = latin1(bytes.subarray(0, ABS_HEADER_BYTES));
  if (header.startsWith('\x7FELF')) return 'elf';
  if (header.startsWith('\x81\x00') && header.includes('FR20')) return 'softune-abs';

  const { text, isAllText } = leadingText(bytes);
  // Some tools name their S-records .s too.
  const uncommented = text.replace(COMMENT_LINE, '').trimStart();
  if (/\.(s|asm)$/i.test(name)) return recordFormat(uncommented, /^(S|:)[\dA-F]{9,}\s*[\r\n]/i) ?? 'assembly';
  if (SOFTUNE_HEADING.test(uncommented)) return 'softune-map';
  // A record on any line will do, so that the reader can point at whatever is wrong before it.
  const records = recordFormat(uncommented, /^[ \t]*(S|:)[\dA-F]{9}/im);
  if (records) return records;
  // A row of nm's output is so short that the first bytes of a raw binary can pass for one.
  if (hasBase && !isAllText) return 'binary';
  if (GNU_MAP_HEADING.test(text)) return 'gnu-map';
  if (isNmOutput(text)) return 'nm';
  return hasBase ? 'binary' : recordFormat(text, /^(S(?=\d|\s*$)|:)/i);
}

/** Most of the lines must be rows, since a list may also have headings and symbols that are not defined. */
function isNmOutput(text: string): boolean {
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.replace(/[^\t -~]+/g, ' ').trim())
    .filter(Boolean);
  return lines.some(isNmRow) && 4 * lines.filter(isNmRow).length >= lines.length;
}

function recordFormat(text: string, pattern: RegExp): Format | undefined {
  const mark = pattern.exec(text)?.[1];
  if (mark === undefined) return undefined;
  return mark === ':' ? 'intel-hex' : 's-records';
}

/** The start of a file, from its first visible character for as long as it could be text, and whether all of the sample could. */
function leadingText(bytes: Uint8Array): { text: string; isAllText: boolean } {
  const start = bytes.findIndex((byte) => byte !== 0 && !isBlank(byte));
  if (start < 0) return { text: '', isAllText: false };
  const sample = narrowToAscii(bytes.subarray(start, start + SAMPLE_BYTES));
  const end = sample.findIndex((byte) => byte < 0x20 && !isBlank(byte));
  return { text: latin1(end < 0 ? sample : sample.subarray(0, end)), isAllText: end < 0 };
}

function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}
