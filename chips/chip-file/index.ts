// Chip files, which correct or extend a built-in chip, or describe another: docs/chip-files.md.
import type { ChipDescription } from '../../runtime/chip.js';
import { checkLimit } from '../../runtime/loaders/limits.js';
import { decodeText } from '../../runtime/loaders/text.js';
import { CHIP_NAMES, chipNamed, type ChipName } from '../parts.js';
import { CLOCK } from './clock.js';
import { Entry } from './entry.js';
import type { ChipFile } from './format.js';
import { lineOf, parseJson } from './json.js';
import { MEMORY } from './memory.js';
import { MOVES } from './moves.js';
import { PERIPHERALS } from './peripherals.js';
import type { Section } from './section.js';
import { START } from './start.js';
import { STUBS } from './stubs.js';
import { TIMING } from './timing.js';

export type { ChipFile };

const NEWEST_VERSION = 2;
/** They are read in this order, so each may check itself against those before it. */
const SECTIONS: readonly Section[] = [MOVES, MEMORY, CLOCK, PERIPHERALS, START, STUBS, TIMING];
const KEYS = ['$schema', 'version', 'extends', 'comment', ...SECTIONS.flatMap(({ keys }) => keys)];

export function openChipFile(file: string | Uint8Array | ChipFile, fileName: string): Entry {
  const bytes = typeof file === 'string' ? new TextEncoder().encode(file) : file;
  if (!(bytes instanceof Uint8Array)) return new Entry(file, { fileName });
  checkLimit('chipFileBytes', bytes.length, fileName);
  const text = decodeText(bytes, 'shift_jis');
  return new Entry(parseJson(text, fileName), { fileName, lineOf: (keys) => lineOf(text, keys) });
}

function versionIn(entry: Entry): number {
  const { value } = entry;
  if (typeof value === 'number' && value > NEWEST_VERSION) {
    throw entry.error(`the file has version ${value}, and this fr80 reads up to ${NEWEST_VERSION}: use a newer fr80`);
  }
  if (value !== 1 && value !== 2) throw entry.expected('the number 1 or 2');
  return value;
}

function baseChip(entry: Entry, asked: string | undefined): ChipDescription {
  if (!entry.given) return chipNamed(asked);
  const name = entry.text("a chip's name");
  if (!CHIP_NAMES.includes(name.toLowerCase() as ChipName)) throw entry.unknown('chip', name, CHIP_NAMES);
  const [base, wanted] = [chipNamed(name), chipNamed(asked ?? name)];
  if (base !== wanted) throw entry.error(`the file is for ${base.name}, but ${wanted.name} was asked for`);
  return base;
}

function amend(chip: ChipDescription, section: Section, root: Entry, version: number): ChipDescription {
  const entry = section.keys.map((key) => root.at(key)).find(({ given }) => given);
  if (!entry) return chip;
  if (version < section.since) throw entry.error(`this key needs "version": ${section.since}`);
  const refusal = section.refuses?.(chip);
  if (refusal) throw entry.error(refusal);
  const amendment = section.read(root, chip);
  const changes = { ...chip.changes, ...amendment.changes };
  return { ...chip, ...amendment, changes: Object.keys(changes).length > 0 ? changes : undefined };
}

/**
 * Describes the named chip, with a chip file's changes applied. With no name it is the chip that the file extends, or
 * else the default. chips/choice.ts picks the name from the firmware.
 */
export function describeChip(
  name: string | undefined,
  file?: string | Uint8Array | ChipFile,
  fileName = 'chip file',
): ChipDescription {
  if (file === undefined) return chipNamed(name);
  const root = openChipFile(file, fileName);
  // The version is checked before the keys, since a newer file may well have keys that we do not know.
  const version = versionIn(root.at('version'));
  root.allowOnly(KEYS);
  const base = baseChip(root.at('extends'), name);
  if (version === 1 && base.registers.length === 0) {
    throw root.error(`the ${base.name} chip has no map to change: a file for it needs "version": 2`);
  }
  return SECTIONS.reduce((chip, section) => amend(chip, section, root, version), base);
}
