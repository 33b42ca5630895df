// The signals that a waveform can show, and how they are chosen by name.
import type { Hardware } from '../../chips/hardware.js';
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import { nearest } from '../../common/nearest.js';
import type { Dac } from '../../peripherals/analog/dac.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Pad, PadListener } from '../../runtime/pins/pad.js';
import type { Value, Variable } from './vcd-writer.js';

export interface Probe extends Variable {
  read(): Value;
  /** `notice` may also be told of a value that has not changed. */
  watch(notice: (value: Value) => void): Remove;
}

export const GROUPS: readonly string[] = ['pins', 'interrupts', 'analog'];

function pinProbe(name: string, pad: Pad): Probe {
  return {
    scope: 'pins',
    name,
    kind: 'bit',
    read: () => pad.net.level,
    watch(notice): Remove {
      const watcher: PadListener = { attentive: true, notice };
      pad.watchers = [...pad.watchers, watcher];
      pad.net.update();
      return () => {
        pad.watchers = pad.watchers.filter((other) => other !== watcher);
        pad.net.update();
      };
    },
  };
}

function interruptProbe(signal: Signal): Probe {
  return {
    scope: 'interrupts',
    // Viewers split names at dots, and a user's peripheral may be called anything.
    name: signal.name.replace(/\W/g, '_'),
    kind: 'bit',
    read: () => signal.level,
    watch: (notice) => signal.watch(notice),
  };
}

function analogProbe(dac: Dac, channel: number): Probe {
  return {
    scope: 'analog',
    name: `DA${channel}`,
    kind: 'real',
    read: () => dac.volts ?? null,
    watch(notice): Remove {
      const watcher = (volts: number | undefined): void => notice(volts ?? null);
      dac.watchers.add(watcher);
      return () => void dac.watchers.delete(watcher);
    },
  };
}

/** Each of `wanted` is a group, a name, the start of some names and a `*`, or a pin's function. */
export function chooseProbes(
  { board, pinout, interrupts }: Hardware,
  dacs: readonly Dac[],
  wanted: readonly string[],
): Probe[] {
  const all = [
    ...pinout
      .map(({ name }) => name)
      .sort()
      .flatMap((name) => (board ? pinProbe(name, board.pad(name)) : [])),
    ...interrupts.requestSignals.map(interruptProbe),
    ...dacs.map(analogProbe),
  ];

  function matching(text: string): Probe[] {
    const key = text.toUpperCase();
    const fits = (name: string): boolean => (key.endsWith('*') ? name.startsWith(key.slice(0, -1)) : name === key);
    const found = all.filter(({ scope, name }) => scope.toUpperCase() === key || fits(name.toUpperCase()));
    // A chip of the user's own may have no signal in a group.
    if (found.length > 0 || GROUPS.some((group) => group.toUpperCase() === key)) return found;
    const pin = pinout.find(({ functions }) => functions.includes(key));
    if (pin && board) return [pinProbe(key, board.pad(pin.name))];
    const guess = nearest(text, [...GROUPS, ...all.map(({ name }) => name), ...pinout.flatMap((pin) => pin.functions)]);
    const advice = guess
      ? `did you mean ${JSON.stringify(guess)}?`
      : `use ${GROUPS.join(', ')}, or names such as P00, P1*, SOUT0, irq_reload0 and DA0`;
    throw new InputError(`unknown signal ${JSON.stringify(text)}: ${advice}`);
  }

  const chosen = wanted.flatMap(matching);
  const sameAs = (one: Probe) => (other: Probe) => one === other || (one.scope === 'pins' && one.name === other.name);
  return chosen.filter((probe, index) => chosen.findIndex(sameAs(probe)) === index);
}
