// The directives that read other files.
import { InputError } from '../../common/input-error.js';
import type { Assembly, Directives } from './assembly.js';
import type { Cursor } from './cursor.js';
import { quote, FatalError } from './errors.js';
import type { Expander } from './expander.js';
import { checkLimit, LIMITS } from './limits.js';
import { readText } from './literals.js';
import type { IncludedFile, IncludeReader, SourceFiles } from './source-files.js';
import { normalise } from './statements.js';

export function fileDirectives(files: SourceFiles, expander: Expander, reader: IncludeReader | undefined): Directives {
  let filesRead = 0;

  // A missing file is fatal, because the mistakes that follow from it would hide it.
  function read(cursor: Cursor): IncludedFile {
    const { statement } = cursor;
    const path = readText(cursor);
    if (!reader) {
      throw new FatalError('only the fr80 command reads other files; put their contents in this one', statement);
    }
    checkLimit(LIMITS.includes, ++filesRead, statement);
    try {
      return reader(path, files.fileAt(statement.offset).name);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new FatalError(`cannot read ${quote(path, 200)}: ${error.message}`, statement);
    }
  }

  return {
    '.include': (cursor) => {
      const file = read(cursor);
      const text = normalise(file.text());
      checkLimit(LIMITS.source, files.size + text.length, cursor.statement);
      expander.include(files.add(file.name, text), cursor.statement);
    },
    '.incbin': (cursor: Cursor, assembly: Assembly) => {
      const { bytes } = read(cursor);
      const skip = cursor.accept(',') ? assembly.readInRange(cursor, 'the bytes to skip', 0, bytes.length) : 0;
      const count = cursor.accept(',') ? assembly.readInRange(cursor, 'the count', 0, bytes.length - skip) : 0;
      // As in GNU, a count of 0 means the rest of the file.
      assembly.sections.current.append(bytes.subarray(skip, count ? skip + count : undefined), 1, cursor.statement);
    },
  };
}
