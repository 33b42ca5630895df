import { defineConfig } from 'vite';

export default defineConfig({
  // So that the build works from any path.
  base: './',
  assetsInclude: ['**/*.elf'],
  build: { chunkSizeWarningLimit: 1200, reportCompressedSize: false },
  worker: { format: 'es' },
});
