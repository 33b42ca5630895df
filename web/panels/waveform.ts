import type { App } from '../app.js';
import { div, h, onKeys, onWheelSteps, panel, select, span } from '../dom.js';
import { scaled } from '../format.js';
import { icon } from '../icons.js';
import { AXIS_HEIGHT, drawWaves, LANE_HEIGHT } from './waveform-drawing.js';

/** The widths that the window can have, in seconds. They go 1, 2, 5, 10 and so on, from a microsecond. */
const SPANS = Array.from({ length: 25 }, (_, step) => Number(`${[1, 2, 5][step % 3]}e${Math.floor(step / 3) - 6}`));
const FIRST_SPAN = 1;
const MOST_LANES = 16;
/** Until the user chooses pins, each pin that becomes active gets a lane, up to this many. */
const AUTOMATIC_LANES = 5;

export function waveformPanel(app: App): HTMLElement {
  const view = app.view.waves;
  const names = div('lanes');
  const canvas = h('canvas', { tabIndex: 0, role: 'img', ariaLabel: 'Waveforms. Arrows move them; + and - zoom' });
  let automatic = true;

  function setPins(pins: readonly string[]): void {
    view.pins = [...new Set(pins)].slice(-MOST_LANES);
    const lanes = view.pins.map((pin) => {
      const onclick = (): void => (choose(view.pins.filter((other) => other !== pin)), canvas.focus());
      return div('lane', pin, h('button', { className: 'quiet', ariaLabel: `Remove ${pin}`, onclick }, icon('close')));
    });
    names.replaceChildren(...lanes);
    canvas.style.minHeight = `${AXIS_HEIGHT + view.pins.length * LANE_HEIGHT}px`;
    app.refresh();
  }
  function choose(pins: readonly string[]): void {
    automatic = false;
    setPins(pins);
  }
  function zoom(steps: number): void {
    spans.selectedIndex = Math.min(Math.max(spans.selectedIndex + steps, 0), SPANS.length - 1);
    view.span = SPANS[spans.selectedIndex];
    app.refresh();
  }
  function zoomToFit(seconds: number): void {
    zoom(SPANS.findIndex((span) => span >= seconds) - spans.selectedIndex);
  }
  function pan(widths: number): void {
    view.back = Math.max(view.back + widths * view.span, 0);
    if (view.back < view.span / 1000) view.back = 0;
    app.refresh();
  }

  const options = SPANS.map((seconds) => new Option(scaled(seconds, 's'), undefined, false, seconds === view.span));
  const spans = select('Width of the window', () => zoom(0), ...options);
  // A button adds the pin, since browsing a list by keyboard changes its value at every step.
  const candidates = select('Pin to add', () => {});
  const add = h('button', { onclick: () => choose([...view.pins, candidates.value]) }, 'Add');

  onWheelSteps(canvas, 100, zoom);
  onKeys(canvas, {
    '+': () => zoom(-1),
    '=': () => zoom(-1),
    '-': () => zoom(1),
    ArrowLeft: () => pan(0.1),
    ArrowRight: () => pan(-0.1),
    End: () => pan(-Infinity),
  });
  canvas.onpointerdown = ({ pointerId }) => canvas.setPointerCapture(pointerId);
  canvas.onpointermove = ({ pointerId, movementX }) =>
    canvas.hasPointerCapture(pointerId) && pan(movementX / canvas.clientWidth);
  new ResizeObserver(() => {
    view.columns = Math.max(canvas.clientWidth, 1);
    app.refresh();
  }).observe(canvas);

  const tools = [span('hint', 'Scroll to zoom, drag to look back'), spans, candidates, add];
  const body = div('scrolls waves', names, div('plot', canvas));
  const element = panel('Waveforms', tools, body, div('empty', 'This chip has no pins.'));

  let shownFor: string | undefined;
  app.on('loaded', ({ pins }, { name, probes }) => {
    element.classList.toggle('absent', pins.length === 0);
    // The ports in order, and then INIT.
    const sorted = pins.toSorted((a, b) => b.name[0].localeCompare(a.name[0]) || a.name.localeCompare(b.name));
    candidates.replaceChildren(...sorted.map((pin) => new Option([pin.name, ...pin.functions].join(' '), pin.name)));
    view.back = 0;
    if (name === shownFor) return;
    [shownFor, automatic] = [name, probes === undefined];
    setPins(probes ?? []);
    zoomToFit(FIRST_SPAN);
  });
  app.on('stopped', ({ status, seconds }) => status.state === 'exited' && seconds < view.span && zoomToFit(seconds));
  app.on('frame', ({ pins, waves }) => {
    drawWaves(canvas, view, waves);
    if (!automatic || view.pins.length >= AUTOMATIC_LANES) return;
    const alive = Object.keys(pins).filter((pin) => pin !== 'INIT' && !pins[pin].floating && !view.pins.includes(pin));
    if (alive.length > 0) setPins([...view.pins, ...alive].slice(0, AUTOMATIC_LANES));
  });
  return element;
}
