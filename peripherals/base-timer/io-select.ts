// Base timer I/O select function: manual chapter 23.
// Chosen where the manual is unclear:
// - Mode 1 follows tables 23.3-1 and 23.5-5, not 23.5-6. Mode 7 has no DTRG, and mode 8 has it on both channels, as their
//   figures show.
// - BTSSSR makes a pulse of one PCLK tick. It and another channel's output reach a timer with the lag of a pin.
// - A pair in a prohibited mode has no inputs.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bits, register, type FieldValues } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';

/** The names of the signals that reach a channel. */
export interface Route {
  readonly ECK: string | null;
  readonly TGIN: string | null;
  readonly TIN: string | null;
  /** Whether TGIN is DTRG too. */
  readonly stops?: boolean;
  /** Whether the manual allows only a rising trigger edge. */
  readonly risingOnly?: boolean;
}

export interface RoutedChannel {
  readonly block: Block;
  readonly inResetMode: boolean;
}

const GROUPS = ['0123', '4567', '89AB', 'CDEF'];
const SELECTS = GROUPS.map((group) =>
  register(8, { [`SEL${group.slice(2)}`]: bits(7, 4), [`SEL${group.slice(0, 2)}`]: bits(3, 0) }),
);
const softStart = register(16, { SSSR: bits(15, 0, 'strobe') });

export const CHANNELS: readonly number[] = Array.from({ length: 16 }, (_, channel) => channel);
const FULL_MODE = 1;
const LAST_MODE = 8;

function from(source: string | null, options: Partial<Route> = {}): Route {
  return { ECK: source, TGIN: source, TIN: source, ...options };
}

/** Table 23.3-1 and section 23.5, for the pair whose even channel is `n`. */
function wiring(mode: number, n: number, CIN: string | null): [even: Route, odd: Route, COUT: string | null] {
  const [pin, oddPin, TOUT] = [`TIOB${n}`, `TIOB${n + 1}`, `TOUT${n}`];
  const started = { risingOnly: true };
  const gated = { risingOnly: true, stops: true };
  switch (mode) {
    case 0:
      return [from(pin), from(oddPin), null];
    case 1:
      return [{ ECK: pin, TGIN: `TIOA${n + 1}.in`, TIN: oddPin }, from(null), null];
    case 2:
      return [from(pin), from(pin), pin];
    case 3:
      return [from(CIN, started), from(CIN, started), CIN];
    case 4:
      return [from(pin), from(TOUT, gated), TOUT];
    case 5:
      return [from(`SSSR${n}`, started), from(`SSSR${n + 1}`, started), null];
    case 6:
      return [from(`SSSR${n}`, started), from(TOUT, gated), TOUT];
    case 7:
      return [from(pin), from(TOUT), TOUT];
    case 8:
      return [from(CIN, gated), from(CIN, gated), CIN];
    default:
      return [from(null), from(null), null];
  }
}

/** By channel: every wire that some mode can route to it. COUT carries a pair's TIOB or TOUT to all the pairs above. */
export const POSSIBLE_INPUTS: readonly (readonly string[])[] = CHANNELS.map((channel) => {
  const even = channel - (channel % 2);
  const carried = CHANNELS.filter((n) => n % 2 === 0 && n <= even).flatMap((n) => [`TIOB${n}`, `TOUT${n}`]);
  return [...carried, `TIOB${even + 1}`, `TIOA${even + 1}.in`, `SSSR${channel}`];
});

export class IoSelect {
  /** By channel. */
  readonly routes: Route[] = [];
  readonly channels: RoutedChannel[] = [];
  private readonly selects: FieldValues<string>[];
  /** A bit for each channel whose start pulse is high. */
  private readonly state: { pulses: number };
  private readonly pulseEnd: Alarm;
  /** By channel. Only an odd channel's TIOA can be an input, so only that has an output enable. */
  private readonly outputs: readonly { start: Signal; pinEnable: Signal | undefined }[];

  constructor(
    private readonly block: Block,
    pclk: Clock,
  ) {
    this.selects = GROUPS.map((group, index) =>
      block.register(`BTSEL${group}`, SELECTS[index], {
        afterWrite: ({ before }) => this.selectWritten(index, before.value),
      }),
    );
    block.register('BTSSSR', softStart, { afterWrite: ({ written }) => this.start(written.SSSR) });
    this.state = block.state({ pulses: 0 });
    this.pulseEnd = block.alarm('pulse-end', pclk, () => (this.state.pulses = 0));
    this.outputs = CHANNELS.map((channel) => ({
      start: block.eagerOutput(`SSSR${channel}`),
      pinEnable: channel % 2 ? block.eagerOutput(`TIOA${channel}.enable`) : undefined,
    }));
    block.hooks = { update: () => this.update(), reset: () => this.route(), restored: () => this.route() };
    this.route();
  }

  private modeOf(channel: number): number {
    return (this.selects[channel >> 2].value >> (channel & 2 ? 4 : 0)) & 15;
  }

  private route(): void {
    let carried: string | null = null;
    for (let even = 0; even < CHANNELS.length; even += 2) {
      [this.routes[even], this.routes[even + 1], carried] = wiring(this.modeOf(even), even, carried);
    }
  }

  private selectWritten(group: number, before: number): void {
    const complain = (problem: string): void => this.block.report('guest-error', `BTSEL${GROUPS[group]}: ${problem}`);
    for (const even of [4 * group, 4 * group + 2]) {
      const mode = this.modeOf(even);
      const pair = `channels ${even} and ${even + 1}`;
      if (mode > LAST_MODE || (even === 0 && (mode === 3 || mode === 8))) {
        complain(`I/O mode ${mode} is prohibited for ${pair}`);
      }
      const changed = mode !== ((before >> (even & 2 ? 4 : 0)) & 15);
      if (changed && !(this.channels[even].inResetMode && this.channels[even + 1].inResetMode)) {
        complain(`put ${pair} in reset mode before changing their I/O mode`);
      }
    }
    for (const channel of this.channels) channel.block.settle();
    this.route();
    for (const channel of this.channels) channel.block.update();
  }

  private start(channels: number): void {
    for (const channel of CHANNELS) {
      if (channels & (1 << channel) && this.routes[channel].TGIN !== `SSSR${channel}`) {
        this.block.report(
          'guest-error',
          `BTSSSR: channel ${channel} cannot be started in I/O mode ${this.modeOf(channel)}`,
        );
      }
    }
    this.state.pulses |= channels;
    this.pulseEnd.setAfter(1);
  }

  private update(): void {
    for (const [channel, { start, pinEnable }] of this.outputs.entries()) {
      start.set((this.state.pulses & (1 << channel)) !== 0);
      pinEnable?.set(this.modeOf(channel) !== FULL_MODE);
    }
  }
}
