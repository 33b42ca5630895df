import { describe, expect, test } from 'vitest';
import { watchStacks } from '../../tools/profile/follower.js';
import { boot, EXIT } from '../support/machines.js';

const object = (name: string, bytes: number) =>
  `.type ${name},@object\n${name}: .space ${bytes}\n.size ${name},${bytes}\n`;

/** `_start` moves to a task's stack and calls it. Each level of `deep` takes 16 bytes, and `task` takes 4. */
const nested = (depth: number) => `_start: ldi:32 #main_stack+64,sp
        call leaf
        ldi:32 #small_stack+64,sp
        call task
        ${EXIT.replaceAll('\n', '|').slice(1)}
task:   st rp,@-sp | ldi:8 #${depth},r4
        call deep
        ld @sp+,rp | ret
deep:   st rp,@-sp | addsp #-12 | add2 #-1,r4 | beq 1f
        call deep
1:      addsp #12 | ld @sp+,rp | ret
leaf:   st r0,@-sp | ld @sp+,r0 | ret
        .data | .balign 4
${object('neighbour', 64)}${object('small_stack', 64)}${object('main_stack', 64)}`;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  async function stacksOf(source: string) {
    const { machine } = await boot(source, { engine });
    const profiler = machine.profile();
    machine.run();
    return profiler.report().stacks;
  }

  test('each stack has its own peak, and moving to a lower one is no overflow', async () => {
    expect(await stacksOf(nested(3))).toEqual([
      { name: 'main_stack', top: expect.any(Number), sizeBytes: 64, peakBytes: 4 },
      { name: 'small_stack', top: expect.any(Number), sizeBytes: 64, peakBytes: 52 },
    ]);
  });

  test("an SP that leaves its object is reported with the task's backtrace", async () => {
    const [, { peakBytes, overflow }] = await stacksOf(nested(6));
    expect([peakBytes, overflow?.into]).toEqual([100, 'neighbour']);
    const calls = overflow?.backtrace.map(({ name, line }) => `${name}:${line?.line}`);
    expect(calls).toEqual(['deep:9', 'deep:10', 'deep:10', 'deep:10', 'task:7', '_start:4']);
  });
});

test('stacks can be watched without a profile', async () => {
  const { machine, system } = await boot(nested(6));
  const names: string[] = [];
  const watch = watchStacks(system, ({ name }) => names.push(name));
  machine.run();
  watch.catchUp();
  expect(names).toEqual(['small_stack']);
});
