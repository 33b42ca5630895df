// Looks for text in a guest's output, which comes in pieces as small as a byte.

/** A match of a pattern may reach this far back from the latest piece. */
const PATTERN_REACH = 4096;

export interface Found {
  readonly text: string;
  readonly groups: readonly (string | undefined)[];
  /** What has come after the match. */
  readonly rest: string;
}

/** One search through one stream. Its time is in proportion to the length of the stream. */
export class TextSearch {
  private recent = '';
  private readonly wanted: string | RegExp;

  constructor(wanted: string | RegExp) {
    // A copy, so that the position which a global pattern remembers is ours to reset.
    this.wanted = typeof wanted === 'string' ? wanted : new RegExp(wanted);
  }

  /** Adds the next piece of the stream, and returns the first match that the stream now holds. */
  add(piece: string): Found | undefined {
    const { wanted } = this;
    const recent = this.recent + piece;
    this.recent = recent.slice(-(typeof wanted === 'string' ? wanted.length : PATTERN_REACH));
    if (typeof wanted === 'string') {
      const at = recent.indexOf(wanted);
      return at < 0 ? undefined : { text: wanted, groups: [], rest: recent.slice(at + wanted.length) };
    }
    wanted.lastIndex = 0;
    const match = wanted.exec(recent);
    if (!match) return undefined;
    return { text: match[0], groups: match.slice(1), rest: recent.slice(match.index + match[0].length) };
  }
}
