// Delay interrupt: manual chapter 12.
import type { Block } from '../runtime/blocks/block.js';
import { bit, register } from '../runtime/registers/layout.js';
import type { LatchTerms } from '../runtime/registers/register.js';
import type { InterruptController } from './interrupt-controller.js';

const control = register(8, { DLYI: bit(0) }, { ones: 0xfe });
const DLYI_BIT = control.maskOf('DLYI');

export function addDelayInterrupt(block: Block, controller: InterruptController): void {
  const request = block.interrupt('delay');
  const update = (): void => request.set(dicr.DLYI === 1);

  /** A kernel sets and clears the request at every task switch, which the core can do by itself. */
  function terms(): LatchTerms | undefined {
    const choices = controller.preview(request);
    if (!choices) return undefined;
    const { ifClear, ifSet } = choices;
    return {
      freeBits: DLYI_BIT,
      invertedBits: 0,
      readBits: DLYI_BIT,
      otherBitsRead: undefined,
      request: { bit: DLYI_BIT, ifClear, ifSet },
    };
  }

  const dicr = block.register('DICR', control, { latch: { terms, afterQuietWrites: update } });
  block.isSelfContained = true;
  block.hooks = { update };
}
