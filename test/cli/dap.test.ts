import { DebugClient } from '@vscode/debugadapter-testsupport';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { MACHINE_OPTIONS } from '../../cli/session/machine-options.js';
import { fixture, FIXTURES } from '../source/support.js';
import { CLI, exit, SPIN, withResetVector, workspace, write } from './support.js';

const THREAD = { threadId: 1 };
const STEPS = { 'a.elf': fixture('steps-O0'), 'steps.c': readFileSync(`${FIXTURES}/steps.c`) };

async function connect(files: Record<string, string | Uint8Array>) {
  const { path } = workspace(files);
  // The client runs RUNTIME EXECUTABLE, which here is `fr80 dap`.
  const client = new DebugClient(CLI, 'dap', 'fr80', { cwd: path('') });
  client.defaultTimeout = 50_000;
  await client.start();
  onTestFinished(() => client.stop());
  await client.initializeRequest();
  let output = '';
  client.on('output', ({ body }: Dap.OutputEvent) => (output += body.output));

  const frames = async () => (await client.stackTraceRequest(THREAD)).body.stackFrames;
  /** Makes a request that moves the machine. Returns the reason for the stop, and where that is. */
  async function stopAfter(command: string, args = {}) {
    const [{ body }] = await Promise.all([
      client.waitForEvent('stopped'),
      client.customRequest(command, { ...THREAD, ...args }),
    ]);
    const [{ name, line }] = await frames();
    return `${body.reason} ${name}:${line}`;
  }
  const variables = async (variablesReference: number) =>
    (await client.variablesRequest({ variablesReference })).body.variables;
  return {
    client,
    path,
    frames,
    stopAfter,
    variables,
    output: () => output,
    launch: (attributes: object) => Promise.all([client.waitForEvent('initialized'), client.launchRequest(attributes)]),
    scopes: async (frameId = 1) => (await client.scopesRequest({ frameId })).body.scopes,
    evaluate: async (expression: string, frameId = 1) =>
      (await client.evaluateRequest({ expression, frameId, context: 'repl' })).body,
  };
}

test('breakpoints, steps both ways, variables and the exit', async () => {
  const { client, path, launch, stopAfter, frames, scopes, variables, evaluate } = await connect(STEPS);
  await launch({ program: 'a.elf' });
  const source = { path: path('steps.c') };
  const wanted = [{ line: 11 }, { line: 19, condition: 'n == 2' }, { line: 900 }];
  expect((await client.setBreakpointsRequest({ source, breakpoints: wanted })).body.breakpoints).toMatchObject([
    { verified: true, line: 13 },
    { verified: true, line: 19 },
    { verified: false, message: expect.stringContaining('no code') },
  ]);
  expect(await stopAfter('configurationDone')).toBe('breakpoint add:13');
  expect((await frames())[1]).toMatchObject({ name: 'main', line: 46, source });
  await client.setBreakpointsRequest({ source, breakpoints: wanted.slice(1) });
  const stops = [];
  for (const command of ['next', 'stepBack', 'stepOut', 'next', 'stepIn', 'continue', 'next', 'reverseContinue'])
    stops.push(await stopAfter(command));
  expect(stops).toEqual([
    ...['step add:14', 'step add:13', 'step main:46', 'step main:47', 'step twice:8'],
    ...['breakpoint factorial:19', 'step factorial:20', 'breakpoint factorial:19'],
  ]);

  const [locals, globals, registers] = await scopes(3);
  expect([locals.name, globals.name, registers.name]).toEqual(['Locals', 'Globals', 'CPU registers']);
  expect((await variables(locals.variablesReference))[0]).toMatchObject({ name: 'n', value: '4', type: 'int' });
  const current = (await variables(globals.variablesReference)).find(({ name }) => name === 'current')!;
  expect((await variables(current.variablesReference))[0]).toMatchObject({
    value: '1',
    evaluateName: 'current->value',
  });
  await client.setVariableRequest({ variablesReference: locals.variablesReference, name: 'n', value: 'n + 1' });
  expect((await evaluate('n * 1.5', 3)).result).toBe('7.5');
  await expect(client.evaluateRequest({ expression: 'n = 0', context: 'hover' })).rejects.toThrow(
    'nothing can be set here',
  );

  // With 5 in place of 4, the factorial is 30 and not 24.
  const [exited] = await Promise.all([
    client.waitForEvent('exited'),
    client.waitForEvent('terminated'),
    client.continueRequest(THREAD),
  ]);
  expect(exited.body.exitCode).toBe(126);
});

test('data and instruction breakpoints, memory and disassembly', async () => {
  const { client, launch, stopAfter, frames, evaluate } = await connect(STEPS);
  await launch({ program: ['a.elf'], stopOnEntry: true, engine: 'interp' });
  expect(await stopAfter('configurationDone')).toMatch(/^entry _start/);
  const { dataId } = (await client.dataBreakpointInfoRequest({ name: 'last.value' })).body;
  await client.setDataBreakpointsRequest({ breakpoints: [{ dataId: dataId! }] });
  expect(await stopAfter('continue')).toBe('data breakpoint main:55');
  expect(await stopAfter('reverseContinue')).toBe('data breakpoint main:54');
  await client.setDataBreakpointsRequest({ breakpoints: [] });

  const memoryReference = (await frames())[0].instructionPointerReference;
  const { instructions } = (
    await client.customRequest('disassemble', { memoryReference, instructionOffset: -20, instructionCount: 24 })
  ).body;
  expect(instructions).toHaveLength(24);
  expect(instructions[20]).toMatchObject({
    address: memoryReference,
    instruction: expect.stringMatching(/^st /),
    line: 54,
  });
  await client.customRequest('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: instructions[22].address }],
  });
  expect(await stopAfter('continue')).toBe('instruction breakpoint main:55');
  await stopAfter('stepBack', { granularity: 'instruction' });
  expect((await frames())[0].instructionPointerReference).toBe(instructions[21].address);

  const last = (await evaluate('&last')).memoryReference;
  await client.customRequest('writeMemory', { memoryReference: last, offset: 2, data: btoa('\x01') });
  expect(atob((await client.customRequest('readMemory', { memoryReference: last, count: 4 })).body.data)).toBe(
    '\0\0\x01\x06',
  );
  expect((await evaluate('last.value')).result).toBe('262');
});

test('output, pause, peripherals, inputs and a fault', async () => {
  const { client, launch, stopAfter, scopes, variables, evaluate, output } = await connect({
    'a.s': withResetVector(`${write(1, 'hello')} ${SPIN}`),
  });
  await launch({ program: 'a.s', stopOnEntyr: true });
  await Promise.all([client.assertOutput('stdout', 'hello'), client.configurationDoneRequest()]);
  expect(output()).toContain('did you mean "stopOnEntry"?');
  expect(await stopAfter('pause')).toMatch(/^pause _start/);

  const blocks = await variables((await scopes())[3].variablesReference);
  const registers = (await Promise.all(blocks.map(({ variablesReference }) => variables(variablesReference)))).flat();
  const { variablesReference } = registers.find(({ name }) => name === 'TMCSR0')!;
  await client.setVariableRequest({ variablesReference, name: 'RELD', value: '1' });
  expect((await evaluate('TMCSR0 + 0')).result).toBe('16');
  await evaluate('pin P00 high');
  await stopAfter('next', { granularity: 'instruction' });
  expect((await evaluate('PDR0 & 1')).result).toBe('1');

  await evaluate('$pc = 0x20000');
  expect(await stopAfter('continue')).toMatch(/^exception/);
  expect((await client.exceptionInfoRequest(THREAD)).body.description).toContain('fetch at 0x00020000');
  expect(
    (await client.customRequest('readMemory', { memoryReference: '0x3FFFE', count: 8 })).body.unreadableBytes,
  ).toBe(6);
});

test('a launch that fails says why, and another can follow', async () => {
  const { client, launch } = await connect(STEPS);
  await expect(client.threadsRequest()).rejects.toThrow('must come after launch');
  await expect(client.launchRequest({})).rejects.toThrow('"program" must name the firmware');
  await expect(client.launchRequest({ program: 'b.elf' } as object)).rejects.toThrow('b.elf');
  await expect(client.launchRequest({ program: 'a.elf', chip: 'z80' } as object)).rejects.toThrow(
    '"chip" takes one of',
  );
  await launch({ program: 'a.elf' });
});

test("the extension's schema has each option of the machine", () => {
  const manifest = JSON.parse(readFileSync('editors/vscode/package.json', 'utf8'));
  const listed = Object.keys(manifest.contributes.debuggers[0].configurationAttributes.launch.properties);
  const options = listed.map((name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
  // The editor has the adapter's stdin, so there is no live input.
  expect(Object.keys(MACHINE_OPTIONS).filter((option) => !options.includes(option))).toEqual(['live-input']);
});

test("the guest's arguments may be a list", async () => {
  const echo = `ldi:20 #0x1000,r4 | ldi:8 #99,r5 | ldi:20 #258,r0 | int #10
    mov r4,r6 | ldi:8 #1,r4 | ldi:20 #0x1000,r5 | ldi:8 #5,r0 | int #10 ${exit(0)}`;
  const { client, launch, output } = await connect({ 'a.s': echo });
  await launch({ program: 'a.s', chip: 'flat', args: ['1,2', `it's "so"`] });
  await Promise.all([client.waitForEvent('terminated'), client.configurationDoneRequest()]);
  expect(output()).toBe(`a.s\x001,2\0it's "so"\0`);
});
