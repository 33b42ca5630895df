import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shellWorkspace } from './support.js';

const RUNTIME = String.raw`
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include "semihosting.h"

static int initialised = 7, order;
__attribute__((constructor(200))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }
__attribute__((destructor)) static void last(void) { puts("destructor"); }
static int recurse(volatile int *depth) { volatile int next = *depth + 1; return next ? recurse(&next) + 1 : 0; }

int main(int argc, char **argv) {
  if (argc == 2) return recurse(&initialised);
  printf("data %d, constructors %d\n", initialised, order);
  for (int index = 0; index <= argc; index++) printf("[%s]", argv[index] ? argv[index] : "end");
  int is_open = fopen("missing", "r") != NULL;
  printf("\nfopen %d %s\n", is_open, strerror(errno));

  while (clock() < 1500) for (volatile int turn = 0; turn < 500; turn++) continue;
  printf("clock %ld, time %d\n", clock() / 100, (int)time(NULL));
  long long before = guest_cycles();
  for (volatile int turn = 0; turn < 1000; turn++) continue;
  printf("cycles %d\n", guest_cycles() - before > 1000);

  volatile int on_stack = 42;
  for (char *block; (block = malloc(1000));) memset(block, 0xFF, 1000);
  printf("malloc %s, stack %d\n", errno == ENOMEM ? "ENOMEM" : "?", on_stack);
  return 3;
}`;

test.each(['mb91f662', 'mb91664', 'flat'])(
  'a project for the %s passes its test, and has a whole C runtime',
  (chip) => {
    const { cleanly, fr80, shell, path } = shellWorkspace();
    cleanly(`fr80 init app --chip ${chip}; make -C app -j2`);
    for (const engine of ['interp', 'eager'])
      expect(cleanly(`make -C app test TEST_FLAGS="--engine ${engine}"`)).toContain('1 scenario: 1 passed');

    writeFileSync(path('app/src/main.c'), RUNTIME);
    cleanly('make -C app');
    const run = `run app/build/firmware.elf --chip ${chip} --strict`;
    const { status, stdout } = shell(`fr80 ${run} --dir . --args "one 'two words'"`);
    expect([status, ...stdout.trim().split(/\r?\n/)]).toEqual([
      3,
      'data 7, constructors 12',
      '[firmware.elf][one][two words][end]',
      'fopen 0 No such file or directory',
      'clock 15, time 1',
      'cycles 1',
      'malloc ENOMEM, stack 42',
      'destructor',
    ]);
    if (chip === 'flat') return;
    expect(fr80(`${run} --args overflow`)).toMatchObject({ status: 125, stderr: expect.stringContaining('<recurse') });
    // This is how it would run on a real chip.
    expect(fr80(`${run} --no-semihosting --max-time 1s`).stdout).toContain('[end]\r\nfopen 0 Function not implemented');
  },
);

test('the handler in the docs builds, and serves its interrupt', () => {
  const [, handler] = /^```c\n(.*?)^```/ms.exec(readFileSync('docs/c-projects.md', 'utf8'))!;
  const { cleanly, path } = shellWorkspace();
  cleanly('fr80 init app');
  writeFileSync(path('app/src/main.c'), `${handler} int main(void) { button_start(); for (;;) continue; }`);
  const steps = 'guard registers\n0 pin INT0 high\n10ms pin INT0 low\nwait symbol on_button within 10us\npin INT0 high';
  writeFileSync(path('app/test/blink.scenario'), `fr80 stimulus 2\nfirmware ../build/firmware.elf\n${steps}\nwait 1ms`);
  expect(cleanly('make -C app -j2 test')).toContain('1 passed');
});

test('without the compiler, make says how to get it', () => {
  const { status, stderr } = shellWorkspace().shell('fr80 init app; make -C app CROSS=missing-');
  expect([status, stderr]).toEqual([2, expect.stringContaining('bash build-toolchain.sh')]);
});
