// A lint rule that refuses import cycles. The rules that plugins offer pass over imports of types, but those tie files
// together for a reader just as much, so this one counts them.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** @type {Map<string, { modified: number, imports: string[] }>} */
const known = new Map();

/**
 * The source file that a relative import names. AssemblyScript's imports have no extension.
 * @param {string} importer
 * @param {string} specifier
 * @returns {string | undefined}
 */
function sourceOf(importer, specifier) {
  if (!specifier.startsWith('.')) return undefined;
  const path = `${resolve(dirname(importer), specifier.replace(/\.js$/, ''))}.ts`;
  return existsSync(path) ? path : undefined;
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function importsOf(path) {
  const modified = statSync(path).mtimeMs;
  const cached = known.get(path);
  if (cached?.modified === modified) return cached.imports;
  const { importedFiles } = ts.preProcessFile(readFileSync(path, 'utf8'));
  const imports = importedFiles.flatMap(({ fileName }) => sourceOf(path, fileName) ?? []);
  known.set(path, { modified, imports });
  return imports;
}

/**
 * The shortest chain of imports from one file to another, with both of its ends.
 * @param {string} from
 * @param {string} to
 * @param {Set<string>} visited Files that are already known not to lead there. It is added to.
 * @returns {string[] | undefined}
 */
function findChain(from, to, visited) {
  const chains = [[from]];
  for (const chain of chains) {
    const last = chain[chain.length - 1];
    if (last === to) return chain;
    if (visited.has(last)) continue;
    visited.add(last);
    for (const next of importsOf(last)) chains.push([...chain, next]);
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCycles = {
  meta: { type: 'problem', messages: { cycle: 'This import leads back to this file: {{chain}}' } },
  create(context) {
    const { filename, cwd } = context;
    /** @type {Set<string>} */
    const visited = new Set();
    /** @param {import('estree').ImportDeclaration} node */
    function check(node) {
      const imported = typeof node.source?.value === 'string' && sourceOf(filename, node.source.value);
      const chain = imported && findChain(imported, filename, visited);
      if (!chain) return;
      const names = chain.map((path) => relative(cwd, path));
      context.report({ node, messageId: 'cycle', data: { chain: names.join(' > ') } });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};
