// The files of a new C project: those of template/, and those that are made from the chip's map.
import { readdirSync, readFileSync } from 'node:fs';
import { hex } from '../../common/hex.js';
import type { ChipDescription, MemoryRegion } from '../../runtime/chip.js';
import { cHeader } from './c-header.js';

/** Contents by path, with forward slashes. */
export type ProjectFiles = Map<string, string | Uint8Array>;

const CHIP_FILE_NAME = 'chip.json';
const VECTOR_TABLE_BYTES = 1024;
/** The flat chip has memory to spare, and runs programs that were written for larger computers. */
const FLAT_STACK_BYTES = 2 ** 20;

/** A file of the package. This code runs only from the bundle in dist/, so the path is relative to that. */
function packaged(path: string): URL {
  return new URL(`../${path}`, import.meta.url);
}

/** npm leaves files such as .gitignore out of a package, so the template spells a leading dot as "dot-". */
function* readTemplate(folder: string, prefix = ''): Generator<[path: string, text: string]> {
  for (const entry of readdirSync(packaged(folder), { withFileTypes: true })) {
    const [source, path] = [`${folder}/${entry.name}`, prefix + entry.name.replace(/^dot-/, '.')];
    if (entry.isDirectory()) yield* readTemplate(source, `${path}/`);
    else yield [path, readFileSync(packaged(source), 'utf8')];
  }
}

function withSettings(makefile: string, settings: Readonly<Record<string, string>>): string {
  return makefile.replace(/^(\w+) =.*$/gm, (line, name: string) =>
    Object.hasOwn(settings, name) ? `${name} = ${settings[name]}` : line,
  );
}

/** The chip's own RAM and program memory come before any regions that a chip file adds. */
function memoryScript(chipName: string, [ram, rom]: readonly MemoryRegion[]): string {
  const codeBytes = rom.size - VECTOR_TABLE_BYTES;
  return `/* The memory of the ${chipName.toUpperCase()}. After a reset, the CPU expects the vector table at the end of the ROM. */
MEMORY {
  RAM (rw)    : ORIGIN = ${hex(ram.start)}, LENGTH = ${ram.size / 1024}K
  ROM (rx)    : ORIGIN = ${hex(rom.start)}, LENGTH = ${codeBytes / 1024}K
  VECTORS (r) : ORIGIN = ${hex(rom.start + codeBytes)}, LENGTH = ${VECTOR_TABLE_BYTES / 1024}K
}

SECTIONS {
  .vectors : { KEEP(*(.vectors)) } > VECTORS
}
`;
}

/** `chipFile` is the file that `chip` was made from, if any. The project gets a copy, and runs under it. */
export async function projectFiles(chip: ChipDescription, chipFile: Uint8Array | undefined): Promise<ProjectFiles> {
  const { name, memory } = chip;
  const files: ProjectFiles = new Map([
    ...readTemplate('template/common'),
    ...readTemplate(memory === 'flat' ? 'template/flat' : 'template/mb91660'),
    ...readTemplate('toolchain'),
  ]);
  const settings: Record<string, string> = { CHIP: name };
  if (memory === 'flat') {
    settings.STACK_BYTES = `${FLAT_STACK_BYTES}`;
  } else {
    files.set('system/memory.ld', memoryScript(name, memory));
    files.set('system/chip.h', `${(await cHeader(chip, chipFile)).join('\n')}\n`);
  }
  if (chipFile) {
    files.set(CHIP_FILE_NAME, chipFile);
    settings.FR80_FLAGS = `--chip-file ${CHIP_FILE_NAME}`;
  }
  return files.set('Makefile', withSettings(String(files.get('Makefile')), settings));
}
