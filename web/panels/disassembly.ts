import type { App } from '../app.js';
import { div, h, onKeys, panel, span } from '../dom.js';
import type { Breakpoint } from '../emulator/frame.js';
import type { Line } from '../emulator/inspect.js';
import { hex } from '../format.js';
import { icon } from '../icons.js';
import { highlight } from './highlight.js';
import { placeInput } from './place-input.js';

/**
 * How many instructions are listed on each side of the centre. The list is rebuilt when either end scrolls into view.
 */
const REACH = 80;
const PAGE = 10;
const NEAR_END_PIXELS = 100;

function rowOf({ address, halfwords, text, source = '' }: Line): HTMLElement {
  return h(
    'div',
    { className: 'instruction', role: 'option', id: `at-${address}` },
    span('margin'),
    span('address', hex(address)),
    ' ',
    span('bytes', hex(halfwords[0], 4), halfwords.length > 1 ? '…' : ''),
    ' ',
    h(
      'span',
      { title: `${halfwords.map((half) => hex(half, 4)).join(' ')}  ${text}  ${source}` },
      ...highlight(tidied(text)),
    ),
  );
}

/** Lines the operands up. */
function tidied(text: string): string {
  return text.replace(/^(\S+)\s*/, (_, mnemonic: string) => `${mnemonic.padEnd(6)} `);
}

export function disassemblyPanel(app: App): HTMLElement {
  const list = h('div', { className: 'listing', role: 'listbox', ariaLabel: 'Instructions', tabIndex: 0 });
  const chips = div('breakpoints');
  let rows = new Map<number, HTMLElement>();
  let breakpoints: readonly Breakpoint[] = [];
  let [anchor, cursor] = [0, 0];

  function mark(): void {
    for (const [address, row] of rows) {
      const isSet = breakpoints.some(({ addresses }) => addresses.includes(address));
      row.classList.toggle('pc', address === app.frame?.cpu.PC);
      row.classList.toggle('breakpoint', isSet);
      if (row.ariaChecked !== String(isSet)) row.ariaChecked = String(isSet);
      row.classList.toggle('cursor', address === cursor);
    }
    if (list.getAttribute('aria-activedescendant') !== `at-${cursor}`)
      list.setAttribute('aria-activedescendant', `at-${cursor}`);
  }

  /** Lists afresh around an address, which keeps its place on the screen if it had one. */
  async function relist(address: number): Promise<void> {
    anchor = address;
    const lines = await app.ask((emulator) => emulator.listAround(address, REACH));
    const offset = (rows.get(address)?.offsetTop ?? Infinity) - list.scrollTop;
    rows = new Map();
    list.replaceChildren();
    for (const line of lines) {
      const row = rowOf(line);
      row.onclick = ({ target }) => (target === row.firstChild ? toggle(line.address) : moveCursor(line.address));
      row.ondblclick = ({ target }) => target !== row.firstChild && toggle(line.address);
      rows.set(line.address, row);
      list.append(
        ...(line.label ? [h('div', { className: 'label', role: 'presentation' }, `${line.label}:`)] : []),
        row,
      );
    }
    if (!rows.has(address)) list.append(div('empty', `There is no code at ${hex(address)}.`));
    const wasInView = offset >= -NEAR_END_PIXELS && offset < list.clientHeight;
    list.scrollTop = (rows.get(address)?.offsetTop ?? Infinity) - (wasInView ? offset : list.clientHeight / 4);
    mark();
  }

  function moveCursor(address: number): void {
    cursor = address;
    const top = rows.get(address)?.offsetTop ?? 0;
    list.scrollTop = Math.min(Math.max(list.scrollTop, top - list.clientHeight + 56), top - 24);
    mark();
  }

  function moveBy(count: number): void {
    const addresses = [...rows.keys()];
    const index = Math.min(Math.max(addresses.indexOf(cursor) + count, 0), addresses.length - 1);
    moveCursor(addresses[index] ?? cursor);
  }

  async function goTo(address: number): Promise<void> {
    await relist(address - (address % 2));
    if (rows.has(anchor)) moveCursor(anchor);
  }

  function toggle(address: number): void {
    cursor = address;
    app.toggleBreakpoint(address);
  }

  function showBreakpoints(all: typeof breakpoints): void {
    breakpoints = all;
    const items = all.map(({ addresses: [address], location = hex(address) }) => {
      const onclick = (): void => (toggle(address), list.focus());
      const remove = h('button', { ariaLabel: `Remove the breakpoint at ${location}`, onclick }, icon('close'));
      return span('chip', h('button', { onclick: () => app.reveal(address) }, location), remove);
    });
    chips.replaceChildren(...(items.length > 0 ? items : ['Click the margin, or press Space, to set a breakpoint']));
    mark();
  }

  list.onscroll = () => {
    const { scrollTop, scrollHeight, clientHeight } = list;
    if (Math.min(scrollTop, scrollHeight - clientHeight - scrollTop) > NEAR_END_PIXELS) return;
    const [middle] = [...rows].find(([, row]) => row.offsetTop >= scrollTop + clientHeight / 2) ?? [anchor];
    if (middle !== anchor && rows.has(anchor)) void relist(middle);
  };
  onKeys(list, {
    ArrowUp: () => moveBy(-1),
    ArrowDown: () => moveBy(1),
    PageUp: () => moveBy(-PAGE),
    PageDown: () => moveBy(PAGE),
    Home: () => goTo(app.frame?.cpu.PC ?? 0),
    ' ': () => toggle(cursor),
  });
  app.on('breakpoints', showBreakpoints);
  app.on('frame', mark);
  app.on('stopped', ({ cpu }) => goTo(cpu.PC));
  app.on('reveal', (address) => goTo(address).then(() => list.focus()));

  const place = placeInput(app, 'Go to code', (address) => app.reveal(address));
  return panel('Disassembly', [place], list, chips);
}
