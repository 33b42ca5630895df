// Recognises source that was written for another tool, so that it gets one message and is never misread.
import { FatalError, quote } from './errors.js';
import type { SourceFile } from './source-files.js';

/** Directives and pseudo-instructions that Softune's assembler has and GNU's does not. */
const SOFTUNE =
  /^(?:\w+:?)?[ \t]*(\.(?:export|import|program|res|datab?(?=\.)|sdata|fdata|half)\b|\.section[ \t]+\w+[ \t]*,[ \t]*(?:code|data|const|stack|io|common)\b|call(?:20|32)\b|#(?:set|macro|endm|local)\b)/im;

/** Comments, and strings, in which a comment cannot begin. */
const NOT_CODE = /"(?:[^"\\\n]|\\.){0,4096}"|;.*|\/\*[^]*?(?:\*\/|$(?![^]))/g;
const PREPROCESSOR_LINE = /^[ \t]*#[ \t]*(if|ifdef|ifndef|endif|include|define|error)\b[ \t]*(.*)/gm;
const ANY_HASH_LINE = /^[ \t]*#.*/gm;

/** Keeps every offset as it is, and the opening quote of each string. */
function blankComments(text: string): string {
  return text.replace(NOT_CODE, (found) => found.replace(/[^\n]/g, ' ').replace(' ', found[0] === '"' ? '"' : ' '));
}

/** Call it only for source that has failed to assemble, since valid source may have a macro with one of these names. */
export function findSoftuneSyntax({ text, start }: SourceFile): FatalError | undefined {
  const found = SOFTUNE.exec(blankComments(text));
  if (!found) return undefined;
  return new FatalError(
    `${quote(found[1])} is Softune syntax, and this assembler reads GNU's: build the program with Softune, and load its .mhx file`,
    { offset: start + found.index + found[0].length - found[1].length },
  );
}

/**
 * To the assembler a line that starts with `#` is a comment. This finds the first such line that would have changed the
 * program if the C preprocessor had run. A comment such as `# if it is ready` does not count, as it has no `#endif`.
 */
export function findPreprocessorUse({ text, start }: SourceFile): FatalError | undefined {
  if (text.search(PREPROCESSOR_LINE) < 0) return undefined;
  const code = blankComments(text);
  const lines = [...code.matchAll(PREPROCESSOR_LINE)];
  const words = new Set(code.replace(ANY_HASH_LINE, '').match(/[A-Za-z_]\w*/g));
  const hasEndif = lines.some(([, directive]) => directive === 'endif');
  const found = lines.find(([line, directive, rest]) => {
    if (directive === 'include') return /^["<]/.test(rest);
    if (directive === 'define') return words.has(/^\w*/.exec(rest)?.[0] ?? '');
    return directive === 'error' ? line.includes('#error') : hasEndif;
  });
  if (!found) return undefined;
  return new FatalError(
    `#${found[1]} needs the C preprocessor, which this assembler does not run: ` +
      'use the output of cpp -x assembler-with-cpp, or write .if, .equ and .include',
    { offset: start + found.index + found[0].indexOf('#') },
  );
}
