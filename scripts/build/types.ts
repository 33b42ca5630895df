// Writes the type declarations of the public entry points to dist/types/.
import { relative } from 'node:path';
import ts from 'typescript';
import { replaceFile, type StepFiles } from './steps.js';

function fail(problems: readonly ts.Diagnostic[]): never {
  throw new Error(ts.formatDiagnostics(problems, ts.createCompilerHost({})));
}

export function buildTypes(): StepFiles {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (problem: ts.Diagnostic) => fail([problem]) };
  const config = ts.getParsedCommandLineOfConfigFile('scripts/tsconfig.types.json', undefined, host);
  if (!config || config.errors.length > 0) fail(config?.errors ?? []);

  const program = ts.createProgram(config.fileNames, config.options);
  const outputs: string[] = [];
  const { diagnostics } = program.emit(undefined, (path, text) => outputs.push(replaceFile(relative('.', path), text)));
  if (diagnostics.length > 0) fail(diagnostics);
  return { inputs: program.getSourceFiles().map(({ fileName }) => relative('.', fileName)), outputs };
}
