import { span } from '../dom.js';

const TOKENS = new RegExp(
  [
    /(?<comment>;.*|^\s*#.*|\/\*.*?(?:\*\/|$))/,
    /(?<string>"(?:\\.|[^"\\])*"?|'\\?.')/,
    /(?<label>^\s*[\w.$\\@]+:(?!\w))/,
    /(?<directive>(?<![\w$])\.[a-z]\w*)/,
    /(?<register>\b(?:r1[0-5]|r\d|ac|fp|sp|tbr|rp|ssp|usp|mdh|mdl|ps)\b)/,
    /(?<number>\b\d\w*)/,
    /(?<word>[a-z_$][\w.$]*(?::(?:d|\d+)\b)?)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);

export interface Token {
  /** The name of its class in the style sheet. */
  readonly kind: string;
  readonly start: number;
  readonly end: number;
}

/** Splits a line of assembly into tokens. */
export function tokensOf(line: string): Token[] {
  let expectsMnemonic = true;
  return Array.from(line.matchAll(TOKENS), ({ 0: text, index, groups = {} }) => {
    const group = Object.keys(groups).find((name) => groups[name] !== undefined) ?? 'word';
    const kind = group === 'word' && expectsMnemonic ? 'mnemonic' : group;
    expectsMnemonic &&= group === 'label';
    return { kind, start: index, end: index + text.length };
  });
}

/** Colours a line of assembly. */
export function highlight(line: string): (Node | string)[] {
  const tokens = tokensOf(line);
  const pieces = tokens.flatMap(({ kind, start, end }, index) => [
    line.slice(tokens[index - 1]?.end ?? 0, start),
    span(kind, line.slice(start, end)),
  ]);
  return [...pieces, line.slice(tokens.at(-1)?.end ?? 0)];
}
