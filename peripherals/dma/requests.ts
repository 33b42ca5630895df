// What can ask a DMA channel for a transfer, apart from its DREQ pin: manual chapter 34, which our copy lacks.
// IORRn and ICSEL0-4 are model-recalled. The codes of ICSEL5-14 are unknown, so they are only stored, and a transfer
// clears whichever of the requests that they choose among is raised.
// Chosen: an interrupt request is a level, and its flag is cleared when the block that it asked for has been moved.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Wires } from '../../runtime/blocks/wires.js';
import type { VectorAssignment } from '../../runtime/chip.js';
import { bit, bits, register } from '../../runtime/registers/layout.js';

export interface Requester {
  /** The request stands while any of these is at `activeLevel`. */
  readonly lines: readonly Signal[];
  readonly activeLevel: boolean;
  /** Whether, outside demand mode, it takes a change to `activeLevel` to make a request. */
  readonly byEdge?: boolean;
  /** For each line that can be about an error: a signal that is high if it is, which ends the transfer. */
  readonly stops?: readonly (Signal | undefined)[];
  /** Whether requests cannot be seen just now. */
  isDeaf?(): boolean;
  /** Called when a block that it asked for has been moved. */
  served?(): void;
  /** Called when the count has run out. */
  finished?(): void;
}

/** The wires of a peripheral that has a DMA channel to itself. `done` pulses when the channel's count has run out. */
export interface DmaWires {
  readonly request: Signal;
  readonly done?: Signal;
}

export const requestSelect = register(8, { IOE: bit(6), IOS: bits(5, 0) });

const clearSelect = register(8, { SELECTED: bits(7, 0) });
const CLEAR_SELECT_COUNT = 15;
const FIRST_VECTOR = 16;

export interface InterruptRouting {
  readonly vectors: readonly VectorAssignment[];
  readonly wires: Pick<Wires, 'request' | 'acknowledge'>;
  /** By the name of a request: the wire that says whether it is about an error. */
  readonly stops: ReadonlyMap<string, Signal>;
  /** For each ICSELn whose codes are known: the requests that it chooses among, by code. */
  readonly clearSelects: readonly (readonly string[])[];
  /** Requests that cannot start a transfer. */
  readonly excluded: readonly string[];
}

/** Makes requesters of the chip's interrupt requests. */
export class InterruptRequesters {
  private readonly selects: { SELECTED: number }[];
  private readonly made = new Map<number, Requester>();

  constructor(
    private readonly block: Block,
    private readonly routing: InterruptRouting,
  ) {
    this.selects = Array.from({ length: CLEAR_SELECT_COUNT }, (_, n) => block.register(`ICSEL${n}`, clearSelect));
    for (const stop of routing.stops.values()) block.input(stop);
  }

  /** The requester that a value of IORRn.IOS selects. It has no lines if that interrupt cannot start a transfer. */
  selectedBy(code: number): Requester {
    let requester = this.made.get(code);
    if (!requester) this.made.set(code, (requester = this.make(FIRST_VECTOR + code)));
    return requester;
  }

  private make(vector: number): Requester {
    const { vectors, wires, stops, excluded } = this.routing;
    const names = vectors
      .flatMap((row) => (row.vector === vector ? row.requests : []))
      .filter((name) => !excluded.includes(name));
    const lines = names.map((name) => wires.request(name));
    return {
      lines,
      activeLevel: true,
      stops: names.map((name) => stops.get(name)),
      served: () => {
        for (const [index, name] of names.entries()) {
          if (lines[index].level && this.isClearedByTransfer(name)) wires.acknowledge(lines[index]);
        }
      },
    };
  }

  private isClearedByTransfer(name: string): boolean {
    const { clearSelects } = this.routing;
    const select = clearSelects.findIndex((names) => names.includes(name));
    if (select < 0) return true;
    const names = clearSelects[select];
    const codes = 2 ** Math.ceil(Math.log2(names.length));
    return names[this.selects[select].SELECTED % codes] === name;
  }
}
