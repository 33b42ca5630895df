import { expect, test } from 'vitest';
import { engineNamed, type EngineName } from '../../../api/setup/engines.js';
import { firmware, setByte, setWord } from '../../support/firmware.js';
import { EXIT, openMachine, sourceFile } from '../../support/machines.js';
import { BASE, PERIOD } from './rig.js';

/** With 4 KB of RAM on CS1 and ROM on CS2. */
async function board(main: string, engine: EngineName = 'interp') {
  const named = await engineNamed(engine);
  // Accesses with wait cycles are translated only when a region is revised.
  const opened = openMachine({}, named && { ...named, policy: { ...named.policy, maxRevisions: 6 } });
  opened.machine.externalBus.attachRam({ area: 1, address: BASE, size: 0x1000 });
  opened.machine.externalBus.attachRom({ area: 2, address: 0x400000, size: 0x10000 });
  opened.machine.load(sourceFile(firmware(main)));
  return opened;
}

/** 24 cycles. */
function setUp(area: number, acr: number, awr: number, asr: number) {
  return [
    ['ASR0', 0],
    [`ACR${area}`, acr],
    [`AWR${area}`, awr],
    [`ASR${area}`, asr],
  ]
    .map(([register, value]) => setWord(String(register), value))
    .join('\n');
}

test('the CPU waits for each bus clock, at the rate of TCLK (13.8, 13.9.2, 13.10)', async () => {
  const { machine } = await board(`${setUp(1, 0x40, 0x01005010, 0x01000005)}
    ldi:32 #${BASE + 3},r1 | lduh @r1,r4 | ${setByte('DIVR1', 0x20)} | ld @r1,r2 ${EXIT}
    .org ${BASE} | .long 0x11220033`);
  expect(machine.run()).toEqual({ reason: 'exit', code: 0x33 });
  expect(machine.cycles).toBe(3 + 24 + 3 + (1 + 5 * PERIOD) + 4 + (1 + 2 * 5 * 3) + 7);
});

test.each([
  ['quick', 0x40, 0x00010000, 0x00],
  ['slowest', 0x00, 0x0ff3ff30, 0x70],
])(
  'code in %s external memory takes the same cycles translated, interpreted and watched',
  async (_, acr, awr, divr) => {
    const source = `${setUp(1, acr, awr, 0x01000005)} | ${setUp(2, acr, awr, 0x00400001)} | ${setByte('DIVR1', divr)}
    ldi:32 #${BASE + 0x800},sp | ldi:20 #250,r5 | ldi:32 #in_rom,r6 | jmp @r6
    .org 0x400000
    in_rom: ldi:32 #in_ram,r6 | call:d @r6 | add2 #-1,r5 | cmp #0,r5 | bne in_rom
    mov r7,r4 ${EXIT}
    .org ${BASE}
    in_ram: stm1 (r8,r9) | ldi:32 #total,r1 | ldi:8 #3,r2 | ld @r1,r7 | add r2,r7 | st r7,@r1 | orb r2,@r1
    ldm1 (r8,r9) | ldub @r1,r3 | ldi:8 #0,r2 | stb r2,@r1 | ret
    .org ${BASE + 0x100}
    total: .long 0`;
    const results = [];
    for (const how of ['interp', 'eager', 'watched'] as const) {
      const { machine, seen } = await board(source, how === 'eager' ? how : 'interp');
      if (how === 'watched') machine.externalBus.onCycle(() => {});
      const midway = (machine.run({ cycles: 3000 }), [machine.cycles, machine.cpu.pc]);
      results.push({ midway, stop: machine.run(), cycles: machine.cycles, diagnostics: seen.diagnostics });
      if (how === 'eager' && divr === 0)
        expect(machine.translatedInstructions / machine.instructions).toBeGreaterThan(0.6);
    }
    expect(results[0]).toMatchObject({ stop: { reason: 'exit', code: 750 }, diagnostics: [] });
    expect(results).toEqual([results[0], results[0], results[0]]);
  },
);

test('a write through a mirror reaches translated code, and both engines strobe alike', async () => {
  const source = `${setUp(1, 0x40, 0, 0x01000005)} | ldi:8 #0,r4 | ldi:32 #routine,r6
    call @r6 | call @r6 | ldi:32 #routine + 0x3000,r1 | ldi:20 #0xa454,r2 | sth r2,@r1 | call @r6 ${EXIT}
    .org ${BASE}
    routine: add #1,r4 | ret`;
  const { machine } = await board(source, 'eager');
  expect([machine.run(), machine.translatedInstructions > 0]).toEqual([{ reason: 'exit', code: 7 }, true]);
  const edges = { interp: [] as number[], eager: [] as number[] };
  for (const engine of ['interp', 'eager'] as const) {
    const { machine } = await board(`${setByte('PFR5', 0xff)} | ${source}`, engine);
    machine.pin('CS1').pull('up');
    machine.pin('CS1').watch(({ cycle }) => edges[engine].push(cycle));
    machine.run();
  }
  expect([edges.interp.length, edges.eager]).toEqual([2 * 7, edges.interp]);
});

test('semihosting reaches memory that is not mapped', async () => {
  const { machine, seen } = await board(`${setUp(1, 0, 0, 0x01000007)}
    ldi:8 #5,r0 | ldi:8 #1,r4 | ldi:32 #${BASE},r5 | ldi:8 #5,r6 | int #10 ${EXIT}
    .org ${BASE} | .ascii "hello"`);
  machine.run();
  expect(seen.stdout).toBe('hello');
});

test('a loop that polls external memory is idle', async () => {
  const { machine } = await board(`${setUp(1, 0, 0, 0x01000007)} | ldi:32 #${BASE},r1
    wait: ld @r1,r2 | cmp #0,r2 | beq wait`);
  expect(machine.run({ cycles: 1e5, untilIdle: true }).reason).toBe('idle');
});

test.each([
  ['ld @r1,r2', 0x3000000, 'word read at 0x03000000, on the external bus, where nothing is attached to CS0'],
  ['stb r2,@r1', 0x80000000, 'byte write at 0x80000000, on the external bus, where no chip select covers it'],
  [`${setUp(3, 0, 0, 0x03000005)} | jmp @r1`, 0x3000000, 'instruction fetch at 0x03000000, on the external bus'],
])('%#: a stray access is a fault', async (code, address, message) => {
  const { machine } = await board(`ldi:32 #${address},r1 | ${code}`);
  expect(machine.run()).toMatchObject({ reason: 'fault', address, message: expect.stringContaining(message) });
});

test('firmware that runs past the end of attached memory is refused', async () => {
  await expect(board(`.org ${BASE + 0xffc} | .long 1, 2`)).rejects.toThrow(
    /0x01001000 is outside.*CS1 RAM 0x01000000-/,
  );
});

test('what a device gets wrong is thrown once the instruction is over', async () => {
  const { machine } = await board(`${setUp(3, 0, 0, 0x03000005)} | ldi:32 #0x3000000,r1 | ldub @r1,r4 ${EXIT}`);
  machine.externalBus.attachDevice(3, { read: () => undefined as never, write() {} });
  expect(() => machine.run()).toThrow("an external device's read must return a whole number, not undefined");
  expect(machine.run()).toEqual({ reason: 'exit', code: 0xff });
});
