import { escapeInvisible } from '../../common/escape.js';
import type { Segment } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { assembleWithLines } from '../../isa/assembler/index.js';
import type { IncludeReader } from '../../isa/assembler/source-files.js';
import { assembledDebugInfo } from '../source/assembled-lines.js';
import { wholePiece, type Contents } from './pieces.js';
import { decodeText } from './text.js';

/** What decoding leaves in place of bytes that are not UTF-8. */
const REPLACEMENT = '\uFFFD';

/** Finds the file that the source file `from` includes as `path`. An InputError says why it cannot be had. */
export type IncludeFinder = (path: string, from: string) => { readonly name: string; readonly bytes: Uint8Array };

export function readAssembly(bytes: Uint8Array, file: string, base: number, findInclude?: IncludeFinder): Contents {
  const source = decodeText(bytes);
  const texts = new Map([[file, source]]);
  const readInclude: IncludeReader | undefined =
    findInclude &&
    ((path, from) => {
      const included = findInclude(path, from);
      function text(): string {
        const decoded = decodeText(included.bytes);
        texts.set(included.name, decoded);
        return decoded;
      }
      return { ...included, text };
    });
  const { image, lines, warnings } = assembleWithLines(source, { base, fileName: file, readInclude });
  const { segments, symbols, entry } = image;
  const code = segments
    .filter(({ executable }) => executable)
    .map(({ address, bytes }) => ({ start: address, end: address + bytes.length }));
  const undecoded = [...texts].find(([, text]) => text.includes(REPLACEMENT));
  if (undecoded && segments.some(holdsReplacement)) throw undecodedString(undecoded[1], escapeInvisible(undecoded[0]));
  return {
    pieces: segments.map((segment) => wholePiece(segment, file)),
    symbols: symbols.map((symbol) => ({ ...symbol, name: escapeInvisible(symbol.name) })),
    entry,
    warnings,
    debugInfo: assembledDebugInfo(code, lines),
  };
}

/** A comment may be in any code page, but a string that we could not decode has become other bytes than were meant. */
function holdsReplacement({ bytes }: Segment): boolean {
  return bytes.some((byte, index) => byte === 0xef && bytes[index + 1] === 0xbf && bytes[index + 2] === 0xbd);
}

function undecodedString(source: string, file: string): InputError {
  const index = source.split(/\r\n?|\n/).findIndex((line) => /^[^;"]*".*\uFFFD/.test(line));
  const where = index < 0 ? file : `${file} line ${index + 1}`;
  return new InputError(`${where}: a string is not UTF-8; save the file as UTF-8, or write its bytes as escapes`);
}
