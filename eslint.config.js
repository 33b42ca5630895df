import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { noImportCycles } from './scripts/lint/no-import-cycles.js';

/** Imports point up this list only (docs/architecture.md). */
const layers = [
  'common',
  'isa',
  'core-as',
  'translator',
  'runtime',
  'peripherals',
  'chips',
  'tools',
  'api',
  'cli',
  'web',
  'bench',
];

const WHOLE_SYSTEM = {
  regex: '/runtime/system\\.js$',
  message: 'A peripheral takes only the parts that it needs, as arguments from chips/wiring/.',
};

const layering = layers.slice(0, -1).map((layer, index) => ({
  files: [`${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(\\.\\./)+(${layers.slice(index + 1).join('|')})/`, message: 'That is a higher layer.' },
          ...(layer === 'peripherals' ? [WHOLE_SYSTEM] : []),
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['**/dist', 'core-as/build'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['**/*.ts', '**/*.cts'],
    ignores: ['test/**', '**/*.test.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  {
    files: ['examples/**/*.js'],
    languageOptions: { globals: { Buffer: 'readonly', console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  {
    // VS Code loads an extension as CommonJS.
    files: ['editors/vscode/*.cjs'],
    languageOptions: { globals: { exports: 'readonly', process: 'readonly', require: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  layering,
  {
    files: ['**/*.ts'],
    plugins: { fr80: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: { 'fr80/no-import-cycles': 'error' },
  },
  {
    files: ['web/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: `^(\\.\\./)+(${layers.join('|')})/`, message: "Use the public API: import from 'fr80'." },
          ],
        },
      ],
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({
          property,
          message: 'Text from firmware must stay text.',
        })),
      ],
    },
  },
);
