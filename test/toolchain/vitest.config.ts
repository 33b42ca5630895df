// These tests need fr30-elf-gcc and make on the PATH, and a built dist/, so `npm test` leaves them out.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/toolchain/*.toolchain.ts'], testTimeout: 120_000, isolate: false },
});
