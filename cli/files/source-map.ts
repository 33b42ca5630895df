import type { SourceMap } from '../../runtime/source/paths.js';
import type { ValueType } from '../options.js';

export const SOURCE_MAP: ValueType<SourceMap> = {
  placeholder: 'OLD=NEW',
  expected: 'two folders as OLD=NEW, or several such pairs with commas between',
  parse(text) {
    const pairs = text.split(',').map((pair) => pair.split('='));
    return pairs.every((pair) => pair.length === 2 && !pair.includes('')) ? Object.fromEntries(pairs) : undefined;
  },
};
