import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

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

const layering = layers.slice(0, -1).map((layer, index) => ({
  files: [`${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [{ regex: `^(\\.\\./)+(${layers.slice(index + 1).join('|')})/`, message: 'That is a higher layer.' }],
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
