import { isDeepStrictEqual } from 'node:util';

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

function firstDifference(actual: unknown, expected: unknown, path: string): string {
  if (isObject(actual) && isObject(expected)) {
    const keys = new Set([...Object.keys(expected), ...Object.keys(actual)]);
    const key = [...keys].find((each) => !isDeepStrictEqual(actual[each], expected[each]));
    if (key !== undefined) return firstDifference(actual[key], expected[key], `${path}.${key}`);
  }
  const [got, wanted] = [actual, expected].map((value) => String(JSON.stringify(value)));
  // A dump of memory is shown from just before the place where it differs.
  const from = Math.max(0, [...wanted].findIndex((character, at) => character !== got[at]) - 200);
  return `at ${path}, from character ${from}\n  got    ${got.slice(from, from + 400)}\n  wanted ${wanted.slice(from, from + 400)}`;
}

/** Throws an error that begins with `message` and shows only the first difference, since the values can be huge. */
export function expectSame(actual: unknown, expected: unknown, message: string) {
  if (!isDeepStrictEqual(actual, expected)) throw new Error(`${message}\n${firstDifference(actual, expected, '')}`);
}
