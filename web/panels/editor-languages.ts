// Colours source in the editor, with the same classes as the disassembly.
import { cppLanguage } from '@codemirror/lang-cpp';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { tags } from '@lezer/highlight';
import { tokensOf, type Token } from './highlight.js';

/** The rest of a longer line is left uncoloured. */
const LONGEST_COLOURED = 400;

const COLOURS = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.comment, class: 'comment' },
    { tag: [tags.string, tags.character], class: 'string' },
    { tag: [tags.labelName, tags.function(tags.definition(tags.variableName))], class: 'label' },
    { tag: tags.processingInstruction, class: 'directive' },
    { tag: tags.keyword, class: 'mnemonic' },
    { tag: tags.typeName, class: 'register' },
    { tag: [tags.number, tags.bool, tags.null], class: 'number' },
  ]),
);

const ASSEMBLY = StreamLanguage.define<{ tokens: readonly Token[] }>({
  startState: () => ({ tokens: [] }),
  token(stream, state) {
    if (stream.sol()) state.tokens = tokensOf(stream.string.slice(0, LONGEST_COLOURED));
    const next = state.tokens.find(({ end }) => end > stream.pos);
    const isHere = next !== undefined && next.start <= stream.pos;
    stream.pos = isHere ? next.end : (next?.start ?? stream.string.length);
    return isHere && next.kind !== 'word' ? next.kind : null;
  },
  tokenTable: {
    label: tags.labelName,
    directive: tags.processingInstruction,
    mnemonic: tags.keyword,
    register: tags.typeName,
  },
});

export function isAssembly(name: string): boolean {
  return /\.(s|asm|inc)$/i.test(name);
}

export function languageOf(name: string): Extension {
  return [isAssembly(name) ? ASSEMBLY : cppLanguage, COLOURS];
}
