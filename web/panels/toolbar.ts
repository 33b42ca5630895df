import type { App } from '../app.js';
import { div, h, span } from '../dom.js';
import type { Move } from '../emulator/run-control.js';
import { icon, type IconName } from '../icons.js';

const MOVES: readonly [label: string, key: string, icon: IconName, move: Move][] = [
  ['Reverse continue', 'Shift+F8', 'rewind', 'run-back'],
  ['Reverse step', 'Shift+F7', 'back', 'step-back'],
  ['Step', 'F7', 'step', 'step'],
  ['Step over', 'F10', 'over', 'step-over'],
  ['Step out', 'F9', 'out', 'step-out'],
];

const SPEEDS = { 'Real time': 1, 'Flat out': Infinity };

function speedChoice(app: App): HTMLElement {
  const choices = Object.entries(SPEEDS).map(([label, speed]) => {
    const onchange = (): void => app.tell((emulator) => emulator.setSpeed(speed));
    return h(
      'label',
      {},
      h('input', { type: 'radio', name: 'speed', checked: speed === 1, onchange }),
      span('', label),
    );
  });
  return h('div', { className: 'segmented', role: 'radiogroup', ariaLabel: 'Speed' }, ...choices);
}

export function toolbar(app: App, picker: HTMLElement): HTMLElement {
  const shortcuts = new Map<string, HTMLButtonElement>();
  function button(label: string, key: string, name: IconName, onclick: () => void): HTMLButtonElement {
    const properties = { ariaLabel: label, ariaKeyShortcuts: key, title: `${label} (${key})`, onclick };
    const element = h('button', properties, icon(name));
    shortcuts.set(key, element);
    return element;
  }
  addEventListener('keydown', (event) => {
    const target = shortcuts.get(`${event.shiftKey ? 'Shift+' : ''}${event.key}`);
    if (!target || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    target.click();
  });

  const run = button('Run or pause', 'F8', 'run', () => {
    const state = app.frame?.status.state;
    if (state === 'exited') app.tell((emulator) => emulator.reset());
    app.tell((emulator) => (state === 'running' ? emulator.pause() : emulator.move('run')));
  });
  run.className = 'primary run';
  app.on('frame', ({ status: { state } }) => {
    const label = state === 'running' ? 'Pause' : 'Run';
    if (run.ariaLabel === label) return;
    run.ariaLabel = label;
    run.replaceChildren(icon(state === 'running' ? 'pause' : 'run'), label);
  });
  const moves = MOVES.map(([label, key, name, move]) =>
    button(label, key, name, () => app.tell((emulator) => emulator.move(move, app.filesSteppedByLine))),
  );
  const [backwards, forwards] = [div('joined', ...moves.slice(0, 2)), div('joined', ...moves.slice(2))];
  const reset = button('Reset', 'F2', 'reset', () => app.tell((emulator) => emulator.reset()));
  reset.append('Reset');

  return h(
    'header',
    { className: 'toolbar' },
    h('h1', {}, icon('chip'), 'fr80', span('dim', ' playground')),
    picker,
    div('transport', backwards, run, forwards, reset, speedChoice(app)),
  );
}
