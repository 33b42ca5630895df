// Reads the files that the user opens or drops, and tells firmware from its sources and from a chip file.
import type { FirmwareFile } from 'fr80';
import type { ChipFileText } from '../emulator/choices.js';
import { isAssembly } from './editor-languages.js';

export interface OpenedFiles {
  readonly firmware: readonly (FirmwareFile & { readonly name: string; readonly bytes: Uint8Array })[];
  /** The text of each source file, by its name. */
  readonly sources: ReadonlyMap<string, string>;
  readonly chipFile: ChipFileText | undefined;
}

/** Decodes source for the editor. Until assembly is edited, the loader gets the file's own bytes and not this text. */
export function decodeSource(bytes: Uint8Array): string {
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/**
 * Sorts files into firmware, sources and a chip file. Assembly is firmware, unless it comes with an ELF file or is in
 * `wanted`, the sources of the ELF file that is running. Then it is only shown.
 */
export async function readFiles(chosen: readonly File[], wanted: readonly string[]): Promise<OpenedFiles> {
  const files = await Promise.all(
    chosen.map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })),
  );
  const hasElf = files.some(({ bytes }) => String.fromCharCode(...bytes.subarray(0, 4)) === '\x7fELF');
  const isSource = (name: string): boolean =>
    /\.[ch](pp)?$/i.test(name) || wanted.includes(name) || (hasElf && isAssembly(name));
  const chipFile = files.find(({ name }) => /\.json$/i.test(name));
  return {
    firmware: files.filter((file) => file !== chipFile && !isSource(file.name)),
    sources: new Map(files.filter(({ name }) => isSource(name)).map(({ name, bytes }) => [name, decodeSource(bytes)])),
    chipFile: chipFile && { name: chipFile.name, text: decodeSource(chipFile.bytes) },
  };
}

export function acceptDrops(open: (files: File[]) => void): void {
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;
  const highlight = (on: boolean): boolean => document.body.classList.toggle('dropping', on);
  addEventListener('dragover', (event) => highlight(hasFiles(event)) && event.preventDefault());
  addEventListener('dragleave', (event) => highlight(event.relatedTarget !== null && hasFiles(event)));
  function onDrop(event: DragEvent): void {
    highlight(false);
    if (!hasFiles(event)) return;
    event.preventDefault();
    // The editor would paste in the text of a file that is dropped on it.
    event.stopPropagation();
    open([...(event.dataTransfer?.files ?? [])]);
  }
  addEventListener('drop', onDrop, { capture: true });
}
