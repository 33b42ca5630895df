import type { App } from '../app.js';
import { div, onKeys, onWheelSteps, setText, span } from '../dom.js';
import { hex } from '../format.js';
import { editOver } from './editable.js';
import { placeInput } from './place-input.js';
import type { Tab } from './tabs.js';

const ROW_BYTES = 16;
const ROW_HEIGHT = 18;
/** The start of RAM, or where GCC links for the flat chip. Any other chip's memory is shown from its entry point. */
const STARTS: Partial<Record<string, number>> = {
  mb91f662: 0x34000,
  mb91661: 0x38000,
  mb91664: 0x3c000,
  flat: 0x10000,
};

function makeRow(): { element: HTMLElement; address: Element; cells: HTMLElement[]; text: Element } {
  const [address, text] = [span('address'), span('dim')];
  const cells = Array.from({ length: ROW_BYTES }, () => span('byte editable'));
  return { element: div('memory-row', address, span('cells', ...cells), text), address, cells, text };
}

function characterOf(byte: number | undefined): string {
  return byte === undefined ? ' ' : byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.';
}

export function memoryTab(app: App): Tab {
  const body = div('memory');
  let rows: ReturnType<typeof makeRow>[] = [];
  let [top, sought] = [0, -1];

  function moveTo(address: number): void {
    const length = rows.length * ROW_BYTES;
    top = Math.min(Math.max(address - (address % ROW_BYTES), 0), 2 ** 32 - length);
    app.view.memory = length > 0 ? { address: top, length } : undefined;
    app.refresh();
  }
  const scroll = (count: number): void => moveTo(top + count * ROW_BYTES);

  /** Several bytes can be typed at once. */
  function edit(address: number): void {
    const cell = rows.flatMap(({ cells }) => cells).at(address - top);
    const commit = (text: string): Promise<void> => app.ask((emulator) => emulator.writeMemory(address, text));
    if (cell && address >= top)
      editOver(app, cell, { label: `Bytes at ${hex(address)}`, text: cell.textContent, commit });
  }
  body.onclick = ({ target }) => {
    const index = rows.flatMap(({ cells }) => cells).findIndex((cell) => cell === target);
    if (index >= 0) edit((sought = top + index));
  };

  // A hidden tab has no height, so it requests no memory from the emulator.
  new ResizeObserver(([{ contentRect }]) => {
    rows = Array.from({ length: contentRect.height / ROW_HEIGHT }, makeRow);
    body.replaceChildren(...rows.map(({ element }) => element));
    moveTo(top);
  }).observe(body);
  onWheelSteps(body, ROW_HEIGHT * 2, scroll);
  onKeys(body, {
    Enter: () => edit(sought < 0 ? top : sought),
    ArrowUp: () => scroll(-1),
    ArrowDown: () => scroll(1),
    PageUp: () => scroll(-rows.length),
    PageDown: () => scroll(rows.length),
  });

  app.on('loaded', ({ chip, entry }) => moveTo(STARTS[chip] ?? entry));
  app.on('frame', ({ memory }) => {
    if (!memory) return;
    rows.forEach(({ address, cells, text }, index) => {
      const start = memory.address + index * ROW_BYTES;
      const bytes = memory.bytes.slice(index * ROW_BYTES, (index + 1) * ROW_BYTES);
      setText(address, hex(start));
      setText(text, bytes.map(characterOf).join(''));
      bytes.forEach((byte, column) => {
        setText(cells[column], byte === undefined ? '··' : hex(byte, 2));
        cells[column].classList.toggle('zero', !byte);
        cells[column].classList.toggle('sought', start + column === sought);
      });
    });
  });

  const place = placeInput(app, 'Go to memory', (address) => moveTo((sought = address)));
  return { title: ['Memory'], tools: [place], body };
}
