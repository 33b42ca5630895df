import type { App } from '../app.js';
import { div, h, panel, setText, span } from '../dom.js';
import { hex } from '../format.js';
import { makeEditable } from './editable.js';

const GENERAL = Array.from({ length: 16 }, (_, number) => `R${number}`);
const DEDICATED = ['PC', 'PS', 'RP', 'TBR', 'SSP', 'USP', 'MDH', 'MDL'];
/** The bit number of each flag in PS. */
const FLAGS = { S: 5, I: 4, N: 3, Z: 2, V: 1, C: 0 };
const ILM_SHIFT = 16;

export function cpuPanel(app: App): HTMLElement {
  const values = new Map([...GENERAL, ...DEDICATED].map((name) => [name, span('value')]));
  for (const [name, element] of values) {
    const commit = (text: string): Promise<void> => app.ask((emulator) => emulator.setRegister(name, text));
    makeEditable(app, element, () => ({ label: `Value of ${name}`, text: element.textContent, commit }));
  }
  const grid = (names: string[]): HTMLElement =>
    div('cpu-grid', ...names.map((name) => div('', span('dim', name), ' ', values.get(name) ?? '')));
  const flags = Object.entries(FLAGS).map(([name, bit]) => ({ name, bit, element: span('flag', name) }));
  const level = span('value');

  let atLastStop: Readonly<Record<string, number>> | undefined;
  app.on('loaded', () => (atLastStop = undefined));
  app.on('frame', ({ cpu, status }) => {
    for (const [name, element] of values) {
      setText(element, hex(cpu[name]));
      if (status.state === 'running') element.classList.remove('changed');
    }
    for (const { name, bit, element } of flags) {
      const isSet = element.classList.toggle('set', ((cpu.PS >> bit) & 1) === 1);
      element.title = `${name} is ${isSet ? 'set' : 'clear'}`;
    }
    setText(level, String((cpu.PS >> ILM_SHIFT) & 31));
  });
  app.on('stopped', ({ cpu }) => {
    for (const [name, element] of values) element.classList.toggle('changed', cpu[name] !== (atLastStop ?? cpu)[name]);
    atLastStop = cpu;
  });

  const status = div('flags', ...flags.map(({ element }) => element), h('span', {}, span('dim', 'ILM '), level));
  return panel('CPU', [], div('cpu', grid(GENERAL), grid(DEDICATED), status));
}
