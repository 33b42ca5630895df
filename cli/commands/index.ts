import type { Command } from '../command.js';
import { asm } from './asm.js';
import { chip } from './chip.js';
import { dap } from './dap.js';
import { debug } from './debug.js';
import { disasm } from './disasm.js';
import { init } from './init.js';
import { measure } from './measure.js';
import { run } from './run.js';
import { test } from './test.js';

export const COMMANDS: Readonly<Record<string, Command>> = {
  run,
  test,
  debug,
  dap,
  measure,
  asm,
  disasm,
  chip,
  init,
};
