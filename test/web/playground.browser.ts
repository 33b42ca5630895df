import { readFileSync } from 'node:fs';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { launchChromium, serve, type Site } from '../../bench/support/browser.js';
import { imagePath, workload } from '../../bench/support/programs.js';

let browser: Browser;
let site: Site;
let page: Page;
let pageErrors: string[];

const panel = (name: string) => page.getByRole('region', { name });
const textOf = (selector: string) => expect.poll(() => page.locator(selector).innerText());
const terminal = () => textOf('.xterm-rows');
const status = () => textOf('.state');
const cpu = () => textOf('.cpu');
const number = async (selector: string) => parseFloat((await page.locator(selector).innerText()).replaceAll(',', ''));
const glowOf = (pin: string) =>
  expect.poll(() =>
    page.getByRole('img', { name: `${pin} is` }).evaluate((led) => Number(led.style.getPropertyValue('--glow'))),
  );

function choose(...files: [name: string, content: string | Buffer][]) {
  const chosen = files.map(([name, content]) => ({ name, mimeType: '', buffer: Buffer.from(content) }));
  return page.locator('input[type=file]').setInputFiles(chosen);
}

async function assemble(source: string) {
  await page.getByLabel('Assembly source').press('Control+A');
  await page.keyboard.insertText(`${source}\n.org 0xFFFFC\n.long _start`);
  await page.keyboard.press('Control+Enter');
}

/** By keyboard alone. */
async function breakAt(place: string) {
  await page.getByLabel('Go to code').fill(place);
  await page.keyboard.press('Enter');
  await page.locator('.listing:focus').waitFor();
  await page.keyboard.press('Space');
}

beforeAll(async () => {
  [browser, site] = await Promise.all([launchChromium(), serve('web/dist', '/some/sub/path/')]);
});
afterAll(() => Promise.all([browser?.close(), site?.close()]));

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  pageErrors = [];
  page.on('pageerror', ({ message }) => pageErrors.push(message));
  page.on('console', (message) => message.type() === 'error' && pageErrors.push(message.text()));
  await page.goto(site.url);
  await terminal().toContain('Type here');
});
afterEach(async () => {
  await page.close();
  expect(pageErrors).toEqual([]);
});

test('it opens on a running board, which echoes typed text and obeys its switch and slider', async () => {
  await status().toBe('Running');
  await textOf('.reading.clock').toBe('32 MHz');
  await panel('Terminal').locator('.screen').click();
  await page.keyboard.type('hello, FR80');
  await terminal().toContain('> hello, FR80');
  await page.keyboard.press('Tab');
  expect(await panel('Terminal').locator(':focus').count()).toBe(0);

  await glowOf('P03').toBeGreaterThan(0.5);
  await glowOf('P03').toBe(0);
  await page.getByRole('slider', { name: 'AN0' }).press('Home');
  await glowOf('P10').toBeLessThan(0.1);
  await page.getByRole('slider', { name: 'AN0' }).press('End');
  await glowOf('P10').toBeGreaterThan(0.95);

  await page.getByRole('switch', { name: 'P50' }).press('Space');
  await page.getByLabel('Peripheral', { exact: true }).selectOption('port');
  await textOf('.registers').toMatch(/PDR5\s+0005\s+01/);
  expect(await page.locator('.messages > *').count()).toBe(0);
});

test('it stops at a breakpoint, steps, and goes on', async () => {
  await breakAt('put_char');
  await panel('Terminal').locator('.screen').click();
  await page.keyboard.type('Z');
  await status().toBe('Breakpoint at put_char');
  await cpu().toMatch(/R13\s+0000005A/);
  await textOf('.instruction.pc.breakpoint').toMatch(/ldi:8\s+0x62,r1/);
  await page.keyboard.press('F7');
  await status().toBe('Paused at put_char+0x2');

  await page.getByRole('tab', { name: 'Peripherals' }).press('ArrowRight');
  await page.getByLabel('Go to memory').fill('greeting');
  await page.keyboard.press('Enter');
  await textOf('.memory').toMatch(/Flip|P50/);

  await page.keyboard.press('F8');
  await terminal().toContain('> Z');
  await page.keyboard.press('F8');
  await status().toMatch(/^Paused/);
  await page.keyboard.press('F2');
  await cpu().toMatch(/PC\s+00080000/);
});

test('it steps over and out of calls, and backwards', async () => {
  await breakAt('put_char');
  await panel('Terminal').locator('.screen').click();
  const press = async (key: string, expected: string) => {
    await page.keyboard.press(key);
    await status().toBe(expected);
  };
  await press('A', 'Breakpoint at put_char');
  await press('F8', 'Running');
  await press('B', 'Breakpoint at put_char');
  await page.getByRole('tab', { name: 'Calls' }).click();
  await textOf('.calls').toMatch(/put_char\s+board.s:\d+\s[^]*echo\+0x18\s[^]*main\+0x6/);

  await press('F9', 'Paused at echo+0x18');
  await press('F9', 'Paused at main+0x6');
  await press('Shift+F7', 'Paused at echo+0x1A');
  await textOf('.past').toContain('in the past');
  await press('Shift+F8', 'Breakpoint at put_char');
  await cpu().toMatch(/R13\s+00000042/);
  await page.keyboard.press('Shift+F8');
  await cpu().toMatch(/R13\s+00000041/);
  await page.keyboard.press('F8');
  await cpu().toMatch(/R13\s+00000042/);

  await page.getByLabel('Remove the breakpoint at put_char').click();
  await press('Shift+F8', 'Start of history at _start');
  await press('F10', 'Paused at _start+0x4');
  await press('F10', 'Paused at _start+0x6');
  await textOf('.reading.clock').toBe('32 MHz');
  await press('F8', 'Running');
  await textOf('.past').toBe('');
  await terminal().toMatch(/^[^>]*> AB\s*$/);
});

test('the profile counts the calls and cycles of each function', async () => {
  await page.getByRole('tab', { name: 'Profile' }).click();
  await page.getByRole('button', { name: 'Start' }).click();
  await assemble(`_start: call leaf | call leaf | call leaf | ldi:8 #0,r4 | ldi:8 #1,r0 | int #10
    leaf: nop | nop | nop | ret`);
  await status().toBe('Exited with status 0');
  // Three times three NOPs of one cycle and a RET of two.
  await textOf('.profile').toMatch(/leaf\s+[\d.]+%\s+15\s+15\s+3\s/);
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('"leaf"');
});

test('a bad file is reported as text, and the old firmware goes on', async () => {
  await choose(['<img src=x>.elf', readFileSync(imagePath('hello')).subarray(0, 60)]);
  await textOf('dialog [role=alert]').toMatch(/^<img src=x>\.elf: /);
  await page.keyboard.press('Escape');
  const before = await number('.reading.time');
  await expect.poll(() => number('.reading.time')).toBeGreaterThan(before);
  expect(await page.locator('img').count()).toBe(0);
});

test('raw binaries ask for their addresses', async () => {
  // ldi:8 #7,r4; ldi:8 #1,r0; int #10
  await choose(['code.bin', Buffer.from('c074c0101f0a', 'hex')], ['vector.bin', Buffer.from('000e0000', 'hex')]);
  await textOf('dialog [role=alert]').toContain('raw binary, give its address below');
  await page.getByLabel('Base address of code.bin').fill('E0000');
  await page.getByLabel('Base address of vector.bin').fill('0xFFFFC');
  await page.locator('dialog').getByLabel('Chip').selectOption('mb91664');
  await page.getByRole('button', { name: 'Try again' }).click();
  await status().toBe('Exited with status 7');
  expect(await page.locator('.picker > [aria-label=Chip]').inputValue()).toBe('mb91664');
});

test('an assembly error points at its line, and a fault is shown', async () => {
  await assemble('_start: nop\n  frob r1');
  await textOf('.source-errors').toMatch(/^Line 2 .*frob/);
  await textOf('.cm-line.wrong').toContain('frob r1');
  await page.keyboard.type('x');
  await textOf('.cm-content').toContain('  xfrob');

  await assemble('_start:\n"<b>x</b>": ldi:32 #0x7000000, r1\n jmp @r1');
  await textOf('.problem').toMatch(/^Fault: .*7000000/);
  await textOf('.source-errors').toBe('');
  expect(await page.locator('b').count()).toBe(0);
});

test('a dropped file runs flat out as translated code', async () => {
  await page.getByText('Flat out').click();
  const drop = async (name: string) => {
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(bytes)], 'firmware.elf'));
        return transfer;
      },
      [...readFileSync(imagePath(name))],
    );
    await page.dispatchEvent('main', 'drop', { dataTransfer });
  };
  await drop('endless');
  await textOf('.xterm-rows').not.toContain('Type here');
  await expect.poll(() => number('.reading.translated')).toBeGreaterThan(90);
  await drop('compute');
  await status().toBe('Exited with status 0');
  await terminal().toContain(workload('compute').expected.output);
});

test('a flood of output is cut short, and standard input is read', async () => {
  await assemble(`_start: ldi:8 #1,r4 | ldi:20 #text,r5 | ldi:20 #400000,r6 | ldi:8 #5,r0 | int #10
    ldi:8 #0,r4 | ldi:20 #0x3C000,r5 | ldi:8 #1,r6 | ldi:8 #4,r0 | int #10
    ldub @r5,r4 | ldi:8 #1,r0 | int #10
    text: .fill 399997,1,0 | .ascii "end"`);
  await terminal().toMatch(/367,232 bytes came too fast to show\s+end/);
  await panel('Terminal').locator('.screen').click();
  await page.keyboard.type('A');
  await status().toBe('Exited with status 65');
});

test('the fastest PWM neither stalls the guest nor hides its waveform', async () => {
  const source = readFileSync('examples/board/board.s', 'utf8')
    .replace('BT4PCSR, 1023', 'BT4PCSR, 1')
    .replaceAll('BT4TMCR, 0x40', 'BT4TMCR, 0x00')
    .replace('call    follow_slider', '')
    .replace('running at', 'racing at');
  await choose(['fast.s', Buffer.from(`\uFEFF${source.replaceAll('\n', '\r\n')}`, 'utf16le')]);
  await textOf('.cm-content').toContain(source.split('\n')[0]);
  await terminal().toContain('racing');
  // Every edge of it would be 32 million events.
  await expect.poll(() => number('.reading.time')).toBeGreaterThan(2);
  await glowOf('P10').toBeCloseTo(Math.sqrt(0.5), 1);

  await page.getByLabel('Pin to add').selectOption('P10');
  await page.getByRole('button', { name: 'Add' }).click();
  await page.getByLabel('Width of the window').selectOption('2 µs');
  const lane = (await page.locator('.lane').allInnerTexts()).findIndex((text) => text.includes('P10'));
  const edgesInLane = (canvas: HTMLCanvasElement, lane: number) => {
    const { data } = canvas.getContext('2d')!.getImageData(0, 20 + 26 * lane + 13, canvas.width, 1);
    return data.filter((green, at) => at % 4 === 1 && green > 150 && data[at + 2] > 200).length;
  };
  // 8 MHz has 32 edges in 2 µs, and one may fall on each side of the window.
  await expect
    .poll(async () => Math.abs((await page.locator('canvas').last().evaluate(edgesInLane, lane)) - 32))
    .toBeLessThan(2);

  await page.keyboard.press('Shift+F8');
  await status().toBe('Start of history at _start');
});

const clickLine = (line: number) => page.locator('.cm-lineNumbers').getByText(String(line), { exact: true }).click();
const currentLine = () => textOf('.cm-line.current');

async function edit(label: string, text: string) {
  await page.getByLabel(label).fill(text);
  await page.keyboard.press('Enter');
}

test('sources that are dropped beside an ELF file are debugged by line, and variables can be set', async () => {
  await choose(['steps.elf', readFileSync('test/fixtures/source/steps-O0.elf')]);
  await status().toBe('Exited with status 120');
  await textOf('.source-note').toContain('steps.c');
  await choose(['steps.c', readFileSync('test/fixtures/source/steps.c')]);
  await clickLine(8);
  await page.locator('.has-breakpoint').waitFor();
  await page.keyboard.press('Shift+F8');
  await currentLine().toContain('total += n');
  await page.keyboard.press('F10');
  await currentLine().toContain('return 2 * n');

  await page.getByRole('tab', { name: 'Variables' }).click();
  await page.getByRole('button', { name: 'first' }).click();
  await edit('Expression to show', 'current->next->value + n');
  await textOf('.variables').toMatch(/value \+ n\s+9\s[^]*Locals\s+n\s+7\s[^]*next\s+0x\w+ <last>/);
  await page.locator('.variable .value').getByText('7', { exact: true }).click();
  await edit('Value of n', '8');
  await textOf('.variables').toMatch(/value \+ n\s+10\s/);
  await page.getByRole('tab', { name: 'Calls' }).click();
  await panel('Inspector').getByRole('button', { name: 'main' }).click();
  await currentLine().toContain('twice(result)');
  await page.keyboard.press('F8');
  await status().toBe('Exited with status 122');
});

test('firmware for the flat chip, which has no peripherals, brings the variables to the front', async () => {
  await choose(['steps.elf', readFileSync('test/fixtures/source/steps-O0.elf')]);
  await expect.poll(() => page.getByRole('tab', { selected: true }).innerText()).toBe('Variables');
});

test('the C example runs, and shows where it is paused', async () => {
  await page.getByLabel('Firmware', { exact: true }).selectOption('task-shell (C)');
  await terminal().toContain('task shell');
  await page.getByLabel('Source file').selectOption({ label: 'lights.c' });
  const lights = readFileSync('examples/task-shell/src/lights.c', 'utf8').split('\n');
  await clickLine(1 + lights.findIndex((line) => line.includes('task_sleep(')));
  await currentLine().toContain('task_sleep(');
});

test('a mark in new source is a breakpoint, and registers and memory can be edited there', async () => {
  await page.getByLabel('Assembly source').press('Control+A');
  await page.keyboard.insertText(
    '_start: ldi:20 #0x34000,r1\n ldub @r1,r4\n add r5,r4 | ldi:8 #1,r0 | int #10\n.org 0xFFFFC\n.long _start',
  );
  await clickLine(2);
  await page.getByRole('button', { name: 'Assemble and run' }).click();
  await currentLine().toContain('ldub');
  await page.locator('.cpu-grid > div', { hasText: 'R5' }).locator('.value').click();
  await edit('Value of R5', 'nonsense');
  await edit('Value of R5', '20');
  await cpu().toMatch(/R5\s+00000020/);
  await page.getByRole('tab', { name: 'Memory' }).click();
  await page.locator('.byte').first().click();
  await edit('Bytes at 00034000', '0a ff');
  await textOf('.memory').toMatch(/^00034000\s*0A\s*FF/);
  await page.keyboard.press('F8');
  await status().toBe('Exited with status 42');
});

test('an edit survives a reload, and a link takes it and its chip file elsewhere', async () => {
  await choose(['more.json', JSON.stringify({ version: 1, extends: 'mb91664' })]);
  await textOf('.picker .chip').toBe('more.json');
  await assemble('.org 0xE0000\n_start: ldi:8 #9,r4 | ldi:8 #1,r0 | int #10 ; naïve');
  await status().toBe('Exited with status 9');
  await page.reload();
  await status().toBe('Exited with status 9');
  await page.getByRole('button', { name: 'Share' }).click();
  const link = await page.getByLabel('Link').inputValue();

  await page.close();
  page = await browser.newPage();
  await page.goto(link);
  await status().toBe('Exited with status 9');
  await textOf('.cm-content').toContain('naïve');
  await textOf('.picker').toMatch(/Auto: mb91664[^]*more.json/);
  await page.goto(link.slice(0, -12));
  await textOf('.problem').toContain('This link is damaged');
});

test("a chip file can describe a chip of one's own, whose memory is shown from its entry point", async () => {
  const read = (name: string): [string, Buffer] => [name, readFileSync(`examples/unknown-image/${name}`)];
  await choose(read('firmware.s'), read('chip.json'));
  await terminal().toContain('Started');
  await page.getByRole('tab', { name: 'Memory' }).click();
  await textOf('.memory-row:first-child').toMatch(/^00040000[^]*FW10/);
});

test('a reset is listed among the messages', async () => {
  await assemble('_start: ldi:20 #0x481,r1 | ldi:8 #1,r0 | stb r0,@r1 | ldub @r1,r0 | bra .');
  await page.getByRole('tab', { name: 'Messages' }).click();
  await textOf('.messages').toMatch(/^reset .* at _start.*board.s:1[^]*no more resets/);
});

test('on a phone, nothing is wider than the screen', async () => {
  await page.setViewportSize({ width: 390, height: 844 });
  await page.getByLabel('Firmware', { exact: true }).selectOption('task-shell (C)');
  await terminal().toContain('task shell');
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
});
