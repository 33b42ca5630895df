import { cpSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { shellWorkspace } from './support.js';

const EXAMPLE = 'examples/task-shell';

/** A copy of the example, and of the template that it is built on. */
function copyOfExample() {
  const space = shellWorkspace();
  for (const folder of [EXAMPLE, 'template']) cpSync(folder, space.path(folder), { recursive: true });
  return space;
}

test('the ELF file in git is what the sources build', () => {
  const { cleanly } = copyOfExample();
  cleanly(`make -C ${EXAMPLE} FIRMWARE=new.elf; cmp ${EXAMPLE}/new.elf ${EXAMPLE}/task-shell.elf`);
});

test('it passes its scenarios in the same guest time whether it is interpreted or all translated', () => {
  const [interpreted, translated] = ['interp', 'eager'].map((engine) =>
    shellWorkspace().cleanly(`fr80 test "${resolve(EXAMPLE)}/test" --engine ${engine}`),
  );
  expect(translated).toBe(interpreted);
});

test('it passes them without optimisation too', () => {
  const { cleanly } = copyOfExample();
  cleanly(`make -BC ${EXAMPLE} OPTIMISE=-O0`);
  expect(cleanly(`fr80 test ${EXAMPLE}/test`)).toContain('3 scenarios: 3 passed');
});

test.each([
  {
    bug: 'a buffer overrun',
    edit: [`${EXAMPLE}/src/shell.c`, '} else if (length < sizeof line - 1) {', '} else {'],
    scenario: 'shell',
    report: /guard buffer line\n.*within the 32 bytes of line\n.*ran past its end.*\n.*where: +PC .* at shell\.c:\d+/,
  },
  {
    bug: 'interrupts off for too long',
    edit: [`${EXAMPLE}/src/kernel.c`, /( {2}interrupts_restore\(status\);\n)(.*visit\(&copies.*\n)/, '$2$1'],
    scenario: 'tasks',
    report:
      /reload0 to be served within 50 us\n.*the I flag is 0\n(.*\n)*.*called from .*<tasks_visit\+.* at kernel\.c/,
  },
  {
    bug: 'a handler that does not save MDL',
    edit: ['template/mb91660/system/interrupts.h', /^.*" {2}(st mdl, @-r15|ld @r15\+, mdl)\\n".*\n/gm, ''],
    scenario: 'tasks',
    report: /guard registers\n.*\n.*MDL has changed .*\n +in the handler of vector 20, .*<on_tick_entry>/,
  },
  {
    bug: 'a stack that is too small',
    edit: [`${EXAMPLE}/src/main.c`, 'shell_stack[384]', 'shell_stack[128]'],
    scenario: 'tasks',
    report: /guard stack shell_stack\n.*512 bytes of shell_stack\n(.*\n)*.*called from .* at shell\.c/,
  },
] as const)('$bug fails a scenario, and the report points at it', ({ edit: [file, from, to], scenario, report }) => {
  const { cleanly, edit, fr80 } = copyOfExample();
  edit(file, from, to);
  cleanly(`make -BC ${EXAMPLE}`);
  const [interpreted, translated] = ['interp', 'jit'].map((engine) =>
    fr80(`test ${EXAMPLE}/test/${scenario}.scenario --engine ${engine}`),
  );
  expect(interpreted).toEqual({ status: 1, stdout: expect.stringMatching(report), stderr: '' });
  expect(translated).toEqual(interpreted);
});
