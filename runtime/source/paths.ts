// Paths in debug information come from the machine that built the firmware, which may have been a Windows one.

/** Folders as the compiler saw them, each with the folder that holds the same files now. */
export type SourceMap = Readonly<Record<string, string>>;

function isAbsolute(path: string): boolean {
  return /^([a-z]:)?[\\/]/i.test(path);
}

/** Uses forward slashes, and resolves `.` and `..` as far as the text allows. */
export function normalisePath(path: string): string {
  const root = /^[\\/]{0,2}/.exec(path)?.[0].replaceAll('\\', '/') ?? '';
  const parts: string[] = [];
  for (const part of path.split(/[\\/]/)) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return root + parts.join('/');
}

export function joinPath(folder: string, path: string): string {
  return folder === '' || isAbsolute(path) ? path : `${folder}/${path}`;
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The longest folder that fits wins. The folder `.` stands for the start of every relative path. */
export function mapPath(path: string, sourceMap: SourceMap): string {
  const plain = normalisePath(path);
  const [match] = Object.entries(sourceMap)
    .map(([from, to]) => ({ from: normalisePath(from).replace(/(?<=[^/])$/, '/'), to }))
    .filter(({ from }) => (from === '' ? !isAbsolute(plain) : plain.startsWith(from)))
    .sort((a, b) => b.from.length - a.from.length);
  return match ? normalisePath(`${match.to}/${plain.slice(match.from.length)}`) : plain;
}

/** The known paths that a user may mean by `typed`: the same path, or else those where one is a tail of the other. */
export function matchPaths(known: readonly string[], typed: string): string[] {
  const wanted = normalisePath(typed);
  if (known.includes(wanted)) return [wanted];
  return known.filter((path) => path.endsWith(`/${wanted}`) || wanted.endsWith(`/${path}`));
}
