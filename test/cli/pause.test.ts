import { expect, test } from 'vitest';
import { Pause } from '../../cli/session/pause.js';
import { boot, EXIT } from '../support/machines.js';
import { withResetVector } from './support.js';

const CONSOLE = { version: 2, stubs: [{ kind: 'console', address: 0x7000 }] } as const;

async function pauseAtEachByte() {
  const source = withResetVector(`ldi:20 #0x7000,r1 | stb r0,@r1 | next: stb r0,@r1 ${EXIT}`);
  const { machine } = await boot(source, { chip: 'mb91f662', chipFile: CONSOLE });
  const pause = new Pause(machine);
  machine.on('stdout', () => pause.request());
  return { machine, pause };
}

test('a pause returns after the current instruction, and the guest then goes on', async () => {
  const { machine, pause } = await pauseAtEachByte();
  expect([pause.run({}), machine.cpu.pc]).toEqual([undefined, machine.symbols.address('next')]);
  expect([pause.run({}), pause.run({})?.reason]).toEqual([undefined, 'exit']);
});

test('a pause does not disturb a run that was started some other way', async () => {
  expect((await pauseAtEachByte()).machine.run().reason).toBe('exit');
});

test('a watchpoint is reported even if the write that hits it also asks for a pause', async () => {
  const { machine, pause } = await pauseAtEachByte();
  machine.watchpoint(0x7000, { length: 1 });
  expect(pause.run({})).toMatchObject({ reason: 'breakpoint', access: { address: 0x7000 } });
});
