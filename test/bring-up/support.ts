import { readFileSync } from 'node:fs';
import type { ChipFile, MachineOptions, Stub } from '../../index.js';
import { vectors } from '../support/firmware.js';
import { boot } from '../support/machines.js';

export const ENGINES = ['interp', 'eager'] as const;
export const FULL_CHIP_TEXT = readFileSync('test/fixtures/formats/chip-version-2.json', 'utf8');

const TABLE = 0x200c00;

/** A bare chip with RAM at 0x1000, where the MB91660 has registers, and no memory at the reset vector. */
export function bareChip(members: Partial<ChipFile> = {}): ChipFile {
  const { memory } = JSON.parse(FULL_CHIP_TEXT);
  return { version: 2, extends: 'bare', memory, ...members };
}

/** Source for that chip. It sets the stack and the vector table in 6 cycles, and then runs `main`. */
export function bareProgram(main: string, handlers: Record<number, string> = {}) {
  return `_start: ldi:20 #0x4000,sp | ldi:32 #${TABLE},r0 | mov r0,tbr\n${main}${vectors(handlers, TABLE)}`;
}

export function bootBare(members: Partial<ChipFile>, source: string, options: MachineOptions = {}) {
  return boot(source, { chip: 'bare', chipFile: bareChip(members), ...options });
}

export function withStubs(...stubs: Stub[]): ChipFile {
  return { version: 2, stubs };
}
