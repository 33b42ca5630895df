import type { App } from '../app.js';
import { div, h, select, setText, span } from '../dom.js';
import type { RegisterState } from '../emulator/frame.js';
import { hex } from '../format.js';
import type { Tab } from './tabs.js';

const EVIDENCE: Record<RegisterState['evidence'], string> = {
  exact: 'This address is from the manual',
  sibling: 'This address is from a related chip',
  recalled: 'This address is model-recalled, and not confirmed',
  placed: 'This address was simply chosen',
  user: 'This address is your own',
};

function makeRow({ name, address, evidence, fields }: RegisterState): {
  element: HTMLElement;
  show(state: RegisterState): void;
} {
  const value = h('td', { className: 'value' });
  const settings = Object.keys(fields).map((field) => {
    const setting = span('value');
    return { field, setting, element: span('field', `${field} `, setting) };
  });
  return {
    element: h(
      'tr',
      {},
      h('th', { scope: 'row' }, name.replaceAll('/', '/\u200b')),
      h('td', { className: 'address', title: EVIDENCE[evidence] }, hex(address, 4)),
      value,
      h('td', { className: 'fields' }, ...settings.map(({ element }) => element)),
    ),
    show(state): void {
      setText(value, hex(state.value, 2 * state.size));
      for (const { field, setting, element } of settings) {
        const number = state.fields[field];
        setText(setting, number > 9 ? `0x${hex(number, 1)}` : String(number));
        element.classList.toggle('set', number !== 0);
      }
    },
  };
}

export function peripheralsTab(app: App): Tab {
  const body = div('scrolls');
  const blocks = select('Peripheral', () => ask());
  function ask(): void {
    app.view.block = body.hidden ? undefined : blocks.value;
    app.refresh();
  }

  app.on('loaded', (loaded) => {
    const chosen = blocks.value || 'serial0';
    const names = loaded.blocks.toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    blocks.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    blocks.disabled = names.length === 0;
    ask();
  });

  let rows: ReturnType<typeof makeRow>[] = [];
  let layout: string | undefined;
  app.on('frame', ({ registers }) => {
    // A register's fields depend on its block's mode.
    const wanted = registers.map(({ name, fields }) => [name, Object.keys(fields)]).join() + blocks.disabled;
    if (wanted !== layout) {
      [layout, rows] = [wanted, registers.map(makeRow)];
      const table = h('table', { className: 'registers' }, ...rows.map(({ element }) => element));
      body.replaceChildren(blocks.disabled ? div('empty', 'This chip has no peripherals.') : table);
    }
    rows.forEach((row, index) => row.show(registers[index]));
  });

  return {
    title: ['Peripherals'],
    tools: [blocks],
    body,
    onShow: ask,
    isEmptyFor: (loaded) => loaded.blocks.length === 0,
  };
}
