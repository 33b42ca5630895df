// Rolls up the declarations of an entry point, with every type that they refer to.
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const SILENT = { default: { logLevel: ExtractorLogLevel.None, addToApiReportFile: false } };

/** `entry` is the name of a file in dist/types/, without its extension. */
export function describeTypes(entry: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'fr80-report-'));
  const declarations = resolve(`dist/types/${entry}.d.ts`);
  const compilerOptions = { target: 'ES2023', module: 'NodeNext', lib: ['ES2023', 'DOM'], types: [], strict: true };
  try {
    const config = ExtractorConfig.prepare({
      configObject: {
        projectFolder: resolve('.'),
        mainEntryPointFilePath: declarations,
        compiler: { overrideTsconfig: { compilerOptions, files: [declarations] } },
        apiReport: {
          enabled: true,
          reportFileName: entry,
          reportFolder: folder,
          reportTempFolder: folder,
          includeForgottenExports: true,
        },
        messages: { extractorMessageReporting: SILENT, tsdocMessageReporting: SILENT },
        newlineKind: 'lf',
      },
      configObjectFullPath: undefined,
      packageJsonFullPath: resolve('package.json'),
    });
    const { succeeded } = Extractor.invoke(config, {
      localBuild: true,
      messageCallback: (message) => (message.handled = message.logLevel !== ExtractorLogLevel.Error),
    });
    if (!succeeded) throw new Error(`the types of ${entry} could not be read`);
    // Whether something has a comment is no part of the promise.
    return readFileSync(join(folder, `${entry}.api.md`), 'utf8')
      .replace(/^ *\/\/ \(undocumented\)\n/gm, '')
      .replace(/^\/\/ @public.*\n/gm, '');
  } finally {
    rmSync(folder, { recursive: true });
  }
}
