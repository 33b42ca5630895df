// Wild registers: chapter 37, which our copy of the manual lacks. Only their number is from chapter 1; the rest is recalled.
// Chosen:
// - Of pairs with one address, the lowest wins.
// - A change takes effect with the next instruction: there is no prefetch to hide it.
// - DMA reads are patched too.
import { hex } from '../common/hex.js';
import type { Block } from '../runtime/blocks/block.js';
import type { MemoryRegion } from '../runtime/chip.js';
import type { GuestMemory } from '../runtime/memory/guest-memory.js';
import { bits, register } from '../runtime/registers/layout.js';
import type { Diagnostics } from '../runtime/run/diagnostics.js';

const PAIRS = 16;
const addressRegister = register(32, { A: bits(21, 2) });
const dataRegister = register(32, { D: bits(31, 0) });
const enables = register(16, { WREN: bits(15, 0) });

export interface WildRegisterWiring {
  readonly memory: Pick<GuestMemory, 'overlay'>;
  readonly diagnostics: Pick<Diagnostics, 'mutedDuring'>;
}

export function addWildRegisters(
  block: Block,
  { memory, diagnostics }: WildRegisterWiring,
  program: MemoryRegion | undefined,
): void {
  const hooks = { afterWrite: patch };
  const wren = block.register('WREN', enables, hooks);
  const pairs = Array.from({ length: PAIRS }, (_, pair) => {
    const suffix = String(pair).padStart(2, '0');
    return {
      suffix,
      wrar: block.register(`WRAR${suffix}`, addressRegister, hooks),
      wrdr: block.register(`WRDR${suffix}`, dataRegister, hooks),
    };
  });
  const isInProgram = (address: number): boolean =>
    program !== undefined && address >= program.start && address < program.start + program.size;

  function patch(): void {
    const words = new Map<number, number>();
    for (const [pair, { suffix, wrar, wrdr }] of pairs.entries()) {
      const address = wrar.value;
      if (!(wren.WREN & (1 << pair)) || words.has(address)) continue;
      if (isInProgram(address)) words.set(address, wrdr.D);
      else
        block.report('guest-error', `WRAR${suffix}: ${hex(address)} is not in program memory, so nothing is patched`);
    }
    memory.overlay.set(words);
  }

  block.hooks = { reset: patch, restored: () => diagnostics.mutedDuring(patch) };
}
