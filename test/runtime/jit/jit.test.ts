import { describe, expect, test } from 'vitest';
import { EAGER_POLICY, JIT_POLICY, type JitPolicy } from '../../../runtime/jit/jit.js';
import type { Translator } from '../../../runtime/jit/translator.js';
import { WorkerTranslator } from '../../../runtime/jit/worker-translator.js';
import { loadCompiler } from '../../../translator/index.js';
import type { FromWorker } from '../../../translator/protocol.js';
import { boot, EXIT, openMachine, sourceFile } from '../../support/machines.js';

const compile = await loadCompiler();

const HASTY = {
  ...JIT_POLICY,
  threshold: 10,
  warmUpReports: 0,
  sampleOneIn: 1,
  pollInterval: 100,
  worthwhileLife: 5e4,
};

/** Translates on this thread, but hands over nothing while `held`. */
function controlledTranslator() {
  const control = { requests: 0, held: false };
  const translator: Translator = {
    isReady: () => true,
    submit(request) {
      control.requests++;
      return () => (control.held ? undefined : compile(request));
    },
  };
  return { control, translator };
}

function start(source: string, translator: Translator, policy: JitPolicy = HASTY) {
  const opened = openMachine({ chip: 'flat' }, { translator, policy });
  opened.machine.load(sourceFile(source));
  return opened;
}

function runInSlices({ machine }: ReturnType<typeof start>, cycles: number) {
  let stop;
  for (let left = cycles; left > 0 && stop?.reason !== 'exit'; left -= 1500) stop = machine.run({ cycles: 1500 });
  return stop;
}

const countTo = (count: number) => `ldi:32 #${count},r1\n loop: addn #3,r4\n add2 #-1,r1\n bne loop ${EXIT}`;
const share = ({ machine }: ReturnType<typeof start>) => machine.translatedInstructions / machine.instructions;

describe('changing code', () => {
  test('a store to the very next instruction takes effect', async () => {
    const { machine } = await boot(`ldi:32 #patch,r1\n ldi:20 #0xc2a4,r2\n sth r2,@r1\n patch: ldi:8 #1,r4 ${EXIT}`, {
      engine: 'eager',
    });
    expect(machine.run()).toEqual({ reason: 'exit', code: 0x2a });
    expect(machine.translatedInstructions).toBeGreaterThan(0);
  });

  test('a callee that was copied into its caller can still be rewritten', async () => {
    const { machine } = await boot(
      `again: call callee\n ldi:32 #callee,r1\n ldi:20 #0xa0a4,r2\n sth r2,@r1\n add #1,r5\n cmp #2,r5\n bne again ${EXIT}
       callee: addn #1,r4\n ret`,
      { engine: 'eager' },
    );
    expect(machine.run()).toEqual({ reason: 'exit', code: 1 + 10 });
  });

  test('a translation in flight is dropped if its code changes', () => {
    const { control, translator } = controlledTranslator();
    const opened = start('loop: addn #1,r4\n bra loop', translator);
    control.held = true;
    runInSlices(opened, 3000);
    expect(control.requests).toBe(1);
    opened.system.memory.write(0x10000, 2, 0xa015);
    control.held = false;
    runInSlices(opened, 30_000);
    expect([...opened.machine.cpu.r.slice(4, 6)]).toEqual([1000, 10_000]);
    expect(share(opened)).toBeGreaterThan(0.5);
  });

  test('restoring a snapshot drops translations of other code', () => {
    const other = openMachine({ chip: 'flat' }).machine;
    other.load(sourceFile(countTo(100).replace('#3', '#5')));
    const { machine } = start(countTo(100), controlledTranslator().translator, EAGER_POLICY);
    expect(machine.run()).toEqual({ reason: 'exit', code: 300 });
    machine.restore(other.snapshot());
    expect(machine.run()).toEqual({ reason: 'exit', code: 500 });
  });

  test('data beside code stays translated, with no end of retranslation', () => {
    const { control, translator } = controlledTranslator();
    const opened = start(
      'ldi:32 #total,r1\n loop: addn #1,r4\n st r4,@r1\n bra loop\n .balign 4\n total: .long 0',
      translator,
    );
    runInSlices(opened, 400_000);
    expect(control.requests).toBeLessThan(5);
    expect(share(opened)).toBeGreaterThan(0.95);
  });

  test('an instruction that is rewritten on every turn is translated around', () => {
    const { control, translator } = controlledTranslator();
    const opened = start(
      `ldi:32 #patch,r1\n ldi:8 #0x10,r2
       loop: eorh r2,@r1\n ldi:8 #50,r3\n inner: add2 #-1,r3\n bne inner\n patch: addn #0,r4\n bra loop`,
      translator,
    );
    runInSlices(opened, 2_000_000);
    expect(control.requests).toBeLessThan(12);
    expect(share(opened)).toBeGreaterThan(0.85);
  });

  test('a constant that is patched on every turn is read afresh by translated code', () => {
    const opened = start(
      `ldi:32 #patch+4,r1 | ldi:20 #60000,r2
       loop: sth r2,@r1\n patch: ldi:32 #0x10000,r3 | addn r3,r4 | add2 #-1,r2 | bne loop ${EXIT}`,
      controlledTranslator().translator,
    );
    expect(runInSlices(opened, 1e6)).toEqual({ reason: 'exit', code: (60_000 * 0x10000 + 30_000 * 60_001) | 0 });
    expect(share(opened)).toBeGreaterThan(0.9);
  });

  test('a routine that is overlaid again and again is translated each time it is hot', () => {
    const opened = start(
      `ldi:32 #loop,r1\n ldi:8 #0x10,r2
       again: ldi:32 #30000,r3\n loop: addn #0,r4\n add2 #-1,r3\n bne loop\n eorh r2,@r1\n bra again`,
      controlledTranslator().translator,
    );
    runInSlices(opened, 2_000_000);
    expect(share(opened)).toBeGreaterThan(0.9);
  });
});

test('code and data far outside the first 16 MB are translated too', () => {
  const opened = start(
    '.org 0x80000000\n ldi:32 #0xc0000000,r15\n loop: stm0 (r1,r2)\n ldm0 (r1,r2)\n addn #1,r1\n bra loop',
    controlledTranslator().translator,
  );
  runInSlices(opened, 300_000);
  expect(share(opened)).toBeGreaterThan(0.95);
});

test('guest recursion does not use up the host stack', async () => {
  const { machine } = await boot(
    `ldi:32 #0x800000,r15\n ldi:32 #300000,r1\n call down ${EXIT}
     down: st rp,@-r15\n add2 #-1,r1\n beq 1f\n call down\n 1: addn #1,r4\n ld @r15+,rp\n ret`,
    { engine: 'eager' },
  );
  expect(machine.run()).toEqual({ reason: 'exit', code: 300_000 });
});

test('a function of thousands of blocks is translated in pieces', () => {
  const calls = `ldi:32 #leaf,r9 | ldi:8 #60,r1\n top:\n .rept 1500\n call @r9\n .endr`;
  const opened = start(
    `${calls}\n add2 #-1,r1 | beq 1f | ldi:32 #top,r0 | jmp @r0\n 1: ${EXIT} leaf: addn #1,r4 | ret`,
    controlledTranslator().translator,
  );
  expect([runInSlices(opened, 1e6), opened.seen.diagnostics]).toEqual([{ reason: 'exit', code: 90_000 }, []]);
  expect(share(opened)).toBeGreaterThan(0.6);
});

test('the code cache stays within its bound', () => {
  const functions = Array.from({ length: 40 }, (_, index) => `f${index}: addn #1,r4\n int #10\n ret`);
  const calls = functions.map((_, index) => `call f${index}`);
  const policy = { ...EAGER_POLICY, cache: { regions: 8, bytes: 1 << 20 } };
  const source = `ldi:8 #3,r0\n ${calls.join('\n')}\n ldi:8 #7,r4 ${EXIT} ${functions.join('\n')}`;
  const { machine, system } = start(source, controlledTranslator().translator, policy);
  expect(machine.run()).toEqual({ reason: 'exit', code: 7 });
  expect(system.core.table.length).toBeLessThanOrEqual(2 * 9 + 1);
  expect(machine.translatedInstructions).toBeGreaterThan(80);
});

describe('the worker', () => {
  test('is never started by a short program', () => {
    let started = 0;
    const translator = new WorkerTranslator(() => (started++, { post() {}, receive: () => undefined }));
    expect(start(countTo(100_000), translator, JIT_POLICY).machine.run().reason).toBe('exit');
    expect(started).toBe(0);
    start(countTo(10_000_000), translator, JIT_POLICY).machine.run();
    expect(started).toBe(1);
  });

  test('delivers translations within one synchronous run', async () => {
    const { machine, seen } = await boot(`loop: addn #3,r4\n bra loop`, { engine: 'jit' });
    while (machine.translatedInstructions === 0 && seen.diagnostics.length === 0) machine.run({ cycles: 3e7 });
    expect(seen.diagnostics).toEqual([]);
    expect(machine.cpu.r[4]).toBe(machine.cycles % 2 ** 32);
  });

  const failures: Record<string, () => ConstructorParameters<typeof WorkerTranslator>[0]> = {
    'cannot be started': () => () => {
      throw new Error('no threads');
    },
    'cannot load binaryen': () => () => ({ post() {}, receive: () => ({ kind: 'failed', reason: 'no binaryen' }) }),
    'fails on a job': () => {
      const inbox: FromWorker[] = [{ kind: 'ready' }];
      return () => ({
        post: ({ job }) => inbox.push({ kind: 'failed', job, reason: 'a bug' }),
        receive: () => inbox.shift(),
      });
    },
  };

  test.each(Object.keys(failures))('that %s gives one warning, and the interpreter finishes the run', (name) => {
    const opened = start(countTo(20_000), new WorkerTranslator(failures[name]()));
    expect(runInSlices(opened, 100_000)).toEqual({ reason: 'exit', code: 60_000 });
    expect(opened.seen.diagnostics).toEqual([expect.stringMatching(/translator failed .*interpreter/)]);
  });
});
