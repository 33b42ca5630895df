// Every link between the pages leads somewhere, and so does every page that the source or a message names.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { FILES, PAGES } from './pages.js';

const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** The anchors that GitHub gives a page's headings. A heading that is repeated gains a number. */
function anchorsOf(page: string): string[] {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

/** Each relative link of a page, as a path from the root with its anchor. */
function linksOf(page: string): string[] {
  const links = proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(#[^)]*)?\)/g);
  return [...links].map(([, path, anchor = '']) => (path ? join(dirname(page), path) : page) + anchor);
}

function exists(target: string): boolean {
  const [path, anchor] = target.split('#');
  return existsSync(path) && (anchor === undefined || (path.endsWith('.md') && anchorsOf(path).includes(anchor)));
}

test.each(PAGES)('the links in %s lead to files and headings that exist', (page) => {
  expect(linksOf(page).filter((target) => !exists(target))).toEqual([]);
});

test('each page that the source, a message or another page names exists', () => {
  const mentions = FILES.flatMap((file) =>
    [...readFileSync(file, 'latin1').matchAll(/\bdocs\/[\w/-]+\.md(?:#[\w-]+)?/g)].map(([target]) => ({
      file,
      target,
    })),
  );
  expect(mentions.length).toBeGreaterThan(0);
  expect(mentions.filter(({ target }) => !exists(target))).toEqual([]);
});

test('each page in docs/ can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached)
    for (const [path] of linksOf(page).map((target) => target.split('#'))) if (PAGES.includes(path)) reached.add(path);
  expect(PAGES.filter((page) => page.startsWith('docs') && !reached.has(page))).toEqual([]);
});
