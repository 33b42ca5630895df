// A test board whose LEDs, switches and sliders can each be moved to other pins.
import type { App } from '../app.js';
import { div, h, panel, select, setText, span } from '../dom.js';
import type { Loaded, PinState } from '../emulator/frame.js';

const BITS = [7, 6, 5, 4, 3, 2, 1, 0];
const ANALOG_INPUTS = 24;
const [SUPPLY_VOLTS, FIRST_VOLTS] = [3.3, 1.65];

interface Part {
  readonly element: HTMLElement;
  show(state: PinState): void;
}

function led(pin: string): Part {
  const element = h('span', { className: 'led', role: 'img' });
  return {
    element,
    show({ level, floating, brightness }): void {
      element.ariaLabel = `${pin} is ${floating ? 'floating' : level ? 'high' : 'low'}`;
      element.classList.toggle('floating', floating);
      element.style.setProperty('--glow', Math.sqrt(brightness).toFixed(2));
    },
  };
}

function toggle(app: App, pin: string): Part {
  const element = h('button', { className: 'switch', role: 'switch', ariaLabel: pin });
  element.onclick = () => {
    const on = element.ariaChecked !== 'true';
    app.tell((emulator) => emulator.setSwitch(pin, on));
  };
  return { element, show: ({ level }) => void (element.ariaChecked = String(level)) };
}

/**
 * Builds a row of LEDs or switches, one for each pin of a port. `onWire` is told the pins whenever the port is chosen.
 */
function bank(
  app: App,
  title: string,
  port: string,
  make: (pin: string) => Part,
  onWire?: (pins: string[]) => void,
): HTMLElement {
  const sockets = div('sockets');
  const ports = select(`Port of the ${title}`, (name) => ((port = name), wire()));
  let [pins, parts]: [Loaded['pins'], Map<string, Part>] = [[], new Map()];

  function wire(): void {
    parts = new Map();
    const filled = BITS.map((bit) => {
      const pin = pins.find(({ name }) => name === `${port}${bit}`);
      if (!pin) return span('socket');
      const part = make(pin.name);
      parts.set(pin.name, part);
      return h('span', { className: 'socket', title: pin.functions.join(' ') }, part.element, pin.name);
    });
    sockets.replaceChildren(...filled);
    onWire?.([...parts.keys()]);
    app.refresh();
  }

  app.on('loaded', (loaded) => {
    pins = loaded.pins;
    const names = [...new Set(pins.map(({ name }) => name.slice(0, 2)))].filter((name) => name[0] === 'P').sort();
    ports.replaceChildren(...names.map((name) => new Option(`Port ${name[1]}`, name, false, name === port)));
    wire();
  });
  app.on('frame', (frame) => parts.forEach((part, pin) => part.show(frame.pins[pin])));
  return div('bank', ports, sockets);
}

/**
 * A slider for an analog input. `volts` holds every input's setting, since a pin keeps its voltage when the slider is
 * moved to another pin.
 */
function slider(app: App, channel: number, volts: Map<string, number>): HTMLElement {
  const options = Array.from({ length: ANALOG_INPUTS }, (_, n) => new Option(`AN${n}`, `AN${n}`, false, n === channel));
  const inputs = select('Input of the slider', () => app.refresh(), ...options);
  const range = h('input', { type: 'range', min: '0', max: String(SUPPLY_VOLTS), step: '0.05' });
  const reading = span('volts');
  range.oninput = () => {
    const [pin, value] = [inputs.value, range.valueAsNumber];
    volts.set(pin, value);
    app.tell((emulator) => emulator.setVolts(pin, value));
  };
  app.on('frame', () => {
    const value = volts.get(inputs.value) ?? 0;
    range.ariaLabel = inputs.value;
    if (range.valueAsNumber !== value) range.valueAsNumber = value;
    setText(reading, `${value.toFixed(2)} V`);
  });
  return div('bank', inputs, div('slider', range, reading));
}

export function boardPanel(app: App): HTMLElement {
  const lit: string[][] = [];
  const leds = ['P0', 'P1'].map((port, index) =>
    bank(app, index ? 'lower LEDs' : 'upper LEDs', port, led, (pins) => {
      lit[index] = pins;
      app.view.leds = lit.flat();
    }),
  );
  const switches = bank(app, 'switches', 'P5', (pin) => toggle(app, pin));
  const volts = new Map([['AN0', FIRST_VOLTS]]);
  const outputs = span('outputs');
  const board = div('board', ...leds, switches, slider(app, 0, volts), slider(app, 1, volts));
  const element = panel('Board', [outputs], board, div('empty', 'This chip has no pins.'));

  app.on('loaded', ({ pins }) => {
    if (element.classList.toggle('absent', pins.length === 0)) return;
    for (const [pin, value] of volts) app.tell((emulator) => emulator.setVolts(pin, value));
  });
  app.on('frame', (frame) => {
    const readings = frame.volts.map((value, n) => `DA${n} ${value === undefined ? 'off' : `${value.toFixed(2)} V`}`);
    setText(outputs, readings.join('   '));
  });
  return element;
}
