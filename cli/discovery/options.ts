import type { OptionTable } from '../options.js';
import { FILE } from '../values.js';

export const DISCOVERY_OPTIONS = {
  discover: { value: FILE, help: 'Go on past unknown I/O, report what the guest needs, and write a chip file for it' },
} satisfies OptionTable;
