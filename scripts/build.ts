// Builds what is stale in dist/. With --quick it leaves out the type declarations, which only the package's users need.
// Each step imports its tools when it runs, so that a build with nothing to do ends at once.
import { step } from './build/steps.js';

await step('core', ['scripts/build-core.ts', 'asconfig.json'], async () =>
  (await import('./build-core.js')).buildCore(),
);

await step('bundles', ['scripts/build/bundles.ts', 'scripts/bundle-binaryen.ts', 'tsconfig.json'], async () =>
  (await import('./build/bundles.js')).buildBundles(),
);

if (!process.argv.includes('--quick')) {
  await step('types', ['scripts/build/types.ts', 'scripts/tsconfig.types.json', 'tsconfig.json'], async () =>
    (await import('./build/types.js')).buildTypes(),
  );
}
