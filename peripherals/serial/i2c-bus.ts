// The two wires of an I2C bus, a step at a time. The chip is on one side, and the host's devices or master on the other.
// A start, a stop and an acknowledge each take one bit's time, and a repeated start two. SCL is low for the first half of
// each bit, and SDA changes as it falls. When the chip is the master of pins that others can pull low, `followPins` lets
// them stretch its clock, answer it and win the bus from it.
import type { Block } from '../../runtime/blocks/block.js';
import { bitOf, halfAt, tickOfHalf, type Timing } from './frame.js';
import type { Drive } from './lines.js';

/** `fragment` is the first bits of a byte that its master breaks off. */
const STEP_BITS = { start: 1, restart: 2, address: 8, data: 8, fragment: 3, acknowledge: 1, stop: 1 };
export type StepKind = keyof typeof STEP_BITS;
export type Side = 'chip' | 'far';

export interface Step extends Timing {
  readonly kind: StepKind;
  /** Who drives SDA, and with what: a byte, or an acknowledge bit. */
  readonly sender: Side;
  readonly value: number;
}

export const [ACK, NACK] = [0, 1];

const UNDISTURBED = {
  /** The half bit in which the master has let SCL go, and waits for it to rise. */
  heldAt: null as number | null,
  /** The latest half bit in which SCL has been seen high. */
  seenHighAt: null as number | null,
  /** The bits of this step that something on the pins has pulled low. */
  pulledLow: 0,
};
const FREE = { master: null as Side | null, step: null as Step | null, ...UNDISTURBED };

/** How much of its byte the chip had sent when another master's 0 beat its 1, with that 0 as the last bit. */
export interface LostArbitration {
  readonly kind: StepKind;
  readonly value: number;
  readonly bits: number;
}

function levelsOf({ kind, value }: Step, half: number): [scl: number, sda: number] {
  if (kind === 'start') return [1, 1 - half];
  if (kind === 'restart') return [Number(half > 0), Number(half < 3)];
  if (kind === 'stop') return [half, 0];
  return [half & 1, bitOf(value, STEP_BITS[kind] - 1 - (half >> 1))];
}

export class I2cBus {
  private readonly state: typeof FREE;

  constructor(block: Block) {
    this.state = block.state(FREE, { name: 'i2cBus' });
  }

  get master(): Side | null {
    return this.state.master;
  }

  get step(): Step | null {
    return this.state.step;
  }

  get due(): number {
    const { step, heldAt } = this.state;
    return step && heldAt === null ? tickOfHalf(step, 2 * STEP_BITS[step.kind]) : Infinity;
  }

  begin(step: Step): void {
    if (step.kind === 'start') this.state.master = step.sender;
    Object.assign(this.state, UNDISTURBED, { step });
  }

  /** Gives the step that has ended by `now`, if one has. */
  finish(now: number): Step | null {
    const { state } = this;
    const { step } = state;
    if (now < this.due) return null;
    state.step = null;
    if (step?.kind === 'stop') state.master = null;
    return step && state.pulledLow ? { ...step, value: step.value & ~state.pulledLow } : step;
  }

  /** When the present half bit ends. */
  nextHalf(now: number): number {
    const { step, heldAt } = this.state;
    return step && heldAt === null ? Math.min(this.due, tickOfHalf(step, halfAt(step, now) + 1)) : Infinity;
  }

  /** Call it at each edge of a pin, and as each half bit begins. */
  followPins(now: number, scl: number, sda: number): LostArbitration | undefined {
    const { state } = this;
    const { step } = state;
    if (!step || now >= this.due) return undefined;
    const half = state.heldAt ?? halfAt(step, now);
    if (!levelsOf(step, half)[0]) return undefined;
    if (!scl) {
      // A fall after a rise is another master's, which begins the next bit for both.
      const isFall = state.seenHighAt === half;
      if (isFall)
        this.moveTo(step, step.kind === 'start' || step.kind === 'restart' ? 2 * STEP_BITS[step.kind] : half + 1, now);
      else state.heldAt = half;
      return undefined;
    }
    if (state.heldAt !== null) this.moveTo(step, half, now);
    state.seenHighAt = half;
    if (step.kind !== 'address' && step.kind !== 'data' && step.kind !== 'acknowledge') return undefined;

    const position = STEP_BITS[step.kind] - 1 - (half >> 1);
    if (step.sender === 'far') state.pulledLow = (state.pulledLow & ~(1 << position)) | ((1 - sda) << position);
    const hasLost = step.sender === 'chip' && step.kind !== 'acknowledge' && !sda && bitOf(step.value, position) === 1;
    return hasLost ? { kind: step.kind, value: (step.value >> position) & ~1, bits: 8 - position } : undefined;
  }

  /** Nothing on the pins can hold the clock any more. */
  leavePins(now: number): void {
    const { step, heldAt } = this.state;
    if (step && heldAt !== null) this.moveTo(step, heldAt, now);
  }

  /** Shifts the step in time, so that a half bit begins now. */
  private moveTo(step: Step, half: number, now: number): void {
    this.state.heldAt = null;
    this.state.step = { ...step, start: step.start + now - tickOfHalf(step, half) };
  }

  release(): void {
    Object.assign(this.state, FREE);
  }

  /** The chip's outputs are open drain. The far side also stands for the bus's pull-up resistors. */
  drive(now: number, drive: Drive): number {
    const { master, step, heldAt } = this.state;
    drive.farSCK = drive.farSOUT = 1;
    if (!master) return Infinity;
    // A step that has ended, but whose alarm has yet to ring, stays as it was.
    const half = heldAt ?? (step ? halfAt(step, Math.min(now, this.due - 1)) : 0);
    const [scl, sda] = step ? levelsOf(step, half) : [0, 1];
    if (!scl) drive[master === 'chip' ? 'SCK' : 'farSCK'] = 0;
    // Between steps the bus is waiting for the guest, which holds the clock low.
    if (!step) drive.SCK = 0;
    if (step && !sda) drive[step.sender === 'chip' ? 'SOUT' : 'farSOUT'] = 0;
    return step && heldAt === null && now < this.due ? tickOfHalf(step, half + 1) : Infinity;
  }
}
