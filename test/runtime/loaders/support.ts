import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { Image } from '../../../common/image.js';
import { InputError } from '../../../common/input-error.js';
import { readFirmware, type FirmwareFile } from '../../../runtime/loaders/index.js';

export function fixture(name: string) {
  return { name, bytes: readFileSync(new URL(`../../fixtures/loaders/${name}`, import.meta.url)) };
}

export function textFile(name: string, ...lines: string[]) {
  return { name, bytes: Buffer.from(lines.join('\n')) };
}

export function read(...files: FirmwareFile[]) {
  return readFirmware(files, { assemblyBase: 0x10000 });
}

/** The message with which the files are refused. */
export function refusal(...files: FirmwareFile[]) {
  try {
    read(...files);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return expect.unreachable('the files were accepted');
}

export function dump({ segments }: Image) {
  return segments.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]);
}

// The sample program, as fr30-elf-objdump shows it.
export const SAMPLE_ENTRY = 0x80094;
export const SAMPLE_TEXT = '9f8f000400009f80000800a69710c0101f0a9f810003400004149720';
export const SAMPLE_RODATA = '48656c6c6f2c204652383000';
export const SAMPLE_DUMP = [
  [0x80094, SAMPLE_TEXT + SAMPLE_RODATA],
  [0x8fffe, '0000002a'],
  [0xffffc, '00080094'],
];

const utf16le = (text: string) => Buffer.from(text, 'utf16le');

/** Ways in which editors, shells and mail clients save text that has LF line ends. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  LF: (text) => Buffer.from(text),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'no final line end': (text) => Buffer.from(text.trimEnd()),
  'blank lines': (text) => Buffer.from('\n'.repeat(10_000) + text.replaceAll('\n', '\n\n')),
  'spaces around lines': (text) => Buffer.from(' \t' + text.replaceAll('\n', ' \t\n  ')),
  'Ctrl-Z': (text) => Buffer.from(text + '\x1a'),
  'UTF-8 with a mark': (text) => Buffer.from('\uFEFF' + text),
  'UTF-16LE': utf16le,
  'UTF-16BE': (text) => utf16le(text).swap16(),
  'UTF-16LE with a mark': (text) => utf16le('\uFEFF' + text),
  'UTF-16BE with a mark': (text) => utf16le('\uFEFF' + text).swap16(),
  'UTF-16 with a one-byte Ctrl-Z': (text) => Buffer.concat([utf16le('\uFEFF' + text), Buffer.of(0x1a)]),
};
