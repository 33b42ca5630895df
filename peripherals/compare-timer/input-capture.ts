// 32-bit input capture: manual chapter 20.
// Chosen: an edge is captured at the next PCLK tick, after that tick's count, which gives figure 20.6-2's N + 1.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, flag, register, type Fields } from '../../runtime/registers/layout.js';

/** As in the manual, n is the even channel and m the odd one. */
const control = register(8, {
  ICPm: flag(7, 'write-0-to-clear'),
  ICPn: flag(6, 'write-0-to-clear'),
  ICEm: bit(5),
  ICEn: bit(4),
  EGm: bits(3, 2),
  EGn: bits(1, 0),
});
const captureData = register(32, { CP: bits(31, 0, 'read-only') }, { widths: [32] });

const EVEN = { ICP: 'ICPn', ICE: 'ICEn', EG: 'EGn' } as const;
const ODD = { ICP: 'ICPm', ICE: 'ICEm', EG: 'EGm' } as const;

export class InputCapture {
  private readonly ipcp: Fields<typeof captureData>;
  private readonly own: typeof EVEN | typeof ODD;
  private readonly request: Signal;
  readonly pin: string;

  /** Two channels and the register that they share. */
  static pair(block: Block, even: number): InputCapture[] {
    const ics = block.register(`ICS${even}${even + 1}`, control);
    return [new InputCapture(block, even, ics), new InputCapture(block, even + 1, ics)];
  }

  private constructor(
    block: Block,
    readonly channel: number,
    private readonly ics: Fields<typeof control>,
  ) {
    this.own = channel % 2 ? ODD : EVEN;
    this.ipcp = block.register(`IPCP${channel}`, captureData);
    this.request = block.interrupt(`capture${channel}`, () => (ics[this.own.ICP] = 0));
    this.pin = `IN${channel}`;
  }

  /** The signal whose edges it is waiting for. */
  get input(): string | null {
    return this.ics[this.own.EG] ? this.pin : null;
  }

  inputEdge(edge: number, count: number): void {
    if (!(this.ics[this.own.EG] & edge)) return;
    this.ipcp.value = count;
    this.ics[this.own.ICP] = 1;
  }

  update(): void {
    this.request.set(this.ics[this.own.ICP] === 1 && this.ics[this.own.ICE] === 1);
  }
}
