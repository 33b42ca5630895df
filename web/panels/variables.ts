import type { App } from '../app.js';
import { div, h, span } from '../dom.js';
import type { VariableQuery, VariableRow } from '../emulator/variables.js';
import { icon } from '../icons.js';
import { makeEditable } from './editable.js';
import type { Tab } from './tabs.js';

const INDENT_PIXELS = 14;

export function variablesTab(app: App): Tab {
  const body = div('scrolls variables');
  const whileRunning = div('empty', 'Pause, or click a line number to set a breakpoint, to see the variables.');
  const [expressions, opened] = [new Set<string>(), new Set<string>()];
  let [call, isShown] = [0, false];
  const query = (): VariableQuery => ({ call, expressions: [...expressions], opened: [...opened] });

  function rowOf({ group, path, depth, name, type, text, hasChildren }: VariableRow): HTMLElement {
    const toggle = (): void => {
      if (!opened.delete(path)) opened.add(path);
      void update(path);
    };
    const label = hasChildren
      ? h('button', { className: 'link name', ariaExpanded: String(opened.has(path)), onclick: toggle }, name)
      : span('name', name);
    label.dataset.path = path;
    label.style.marginLeft = `${depth * INDENT_PIXELS}px`;
    const value = h('span', { className: 'value', title: text }, text);
    const commit = (typed: string): Promise<void> => app.ask((emulator) => emulator.setVariable(query(), path, typed));
    if (type)
      makeEditable(app, value, () => ({
        label: `Value of ${name}`,
        text: /^-?[\w.+-]+/.exec(text)?.[0] ?? '',
        commit,
      }));
    const forget = (): void => void (expressions.delete(name), update());
    const remove =
      group === 'Expressions' && depth === 0
        ? [h('button', { className: 'quiet', ariaLabel: `Remove ${name}`, onclick: forget }, icon('close'))]
        : [];
    return div('variable', label, value, span('dim type', type), ...remove);
  }

  /** `focused` is the path of a row that is to keep the focus. */
  async function update(focused?: string): Promise<void> {
    if (!isShown) return;
    if (app.chosenCall === undefined) return body.replaceChildren(whileRunning);
    const rows = await app.ask((emulator) => emulator.variables(query()));
    const elements = rows.flatMap((row, index) => [
      ...(row.group === rows[index - 1]?.group ? [] : [h('h3', {}, row.group)]),
      rowOf(row),
    ]);
    body.replaceChildren(
      ...(rows.length > 0
        ? elements
        : [div('empty', 'Variables come with C that was compiled with -g. Symbols and registers can be typed above.')]),
    );
    [...body.querySelectorAll('button')]
      .find(({ dataset }) => focused !== undefined && dataset.path === focused)
      ?.focus();
  }

  app.on(
    'frame',
    ({ status }) => status.state === 'running' && !whileRunning.isConnected && body.replaceChildren(whileRunning),
  );
  app.on('call-chosen', (_, index) => ((call = index), update()));

  const input = h('input', {
    ariaLabel: 'Expression to show',
    placeholder: 'C expression',
    spellcheck: false,
    required: true,
  });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    expressions.add(input.value.trim());
    input.value = '';
    void update();
  };
  return {
    title: ['Variables'],
    tools: [h('form', { className: 'place', onsubmit }, input)],
    body,
    onShow: (shown) => void ((isShown = shown), update()),
  };
}
