// What a run past unknown I/O has shown about the hardware that its firmware needs.
import { PS_I } from '../../core-as/layout.js';
import { FIRST_REQUEST_VECTOR, VECTOR_LIMIT } from '../../runtime/chip.js';
import type { ByteRange } from '../../runtime/registers/stub-map.js';
import type { System } from '../../runtime/system.js';
import type { Poll } from './polling.js';
import { occupiedRanges, overlap, type RamUse, type Touch, type UnknownSpace } from './unknown-space.js';

export interface Findings {
  readonly touches: readonly Touch[];
  readonly ram: readonly (ByteRange & { readonly uses: readonly RamUse[] })[];
  /** The touched addresses, with near neighbours joined. */
  readonly ranges: readonly ByteRange[];
  /** The registers to which only text was written. */
  readonly consoles: readonly (Touch & { readonly text: string })[];
  readonly poll: Poll | undefined;
  /**
   * Whether to add a stub that ends the polling. None is added for a modelled register, or for bits that a stub already
   * forces.
   */
  readonly pollNeedsStub: boolean;
  /** While interrupts are enabled: the vectors that have a handler of their own, and no stub to run it. */
  readonly handlers: readonly { readonly vector: number; readonly address: number }[];
}

type Core = Pick<System, 'chip' | 'cpu' | 'io' | 'memory' | 'start'>;

/** Registers this near to one another are likely to be one block, whose other registers will be wanted too. */
const LARGEST_GAP = 16;
const FEWEST_LETTERS = 3;

/** `ranges` is in order of address. */
function joined(ranges: readonly ByteRange[], mayBridge: (gap: ByteRange) => boolean): ByteRange[] {
  const result: { address: number; size: number }[] = [];
  for (const { address, size } of ranges) {
    const last = result.at(-1);
    const end = last ? last.address + last.size : 0;
    if (last && (address <= end || mayBridge({ address: end, size: address - end }))) {
      last.size = Math.max(end, address + size) - last.address;
    } else {
      result.push({ address, size });
    }
  }
  return result;
}

/**
 * The text written to a register, if it looks like a console. Zeros are ignored, since drivers often write one as they
 * set up.
 */
function textOf({ bytesWritten }: Touch): string | undefined {
  const text = String.fromCharCode(...bytesWritten.filter((byte) => byte !== 0));
  const letters = new Set(text.match(/[a-z]/gi));
  // eslint-disable-next-line no-control-regex
  return letters.size >= FEWEST_LETTERS && /^[ -~\t\r\n\b\x1b]+$/.test(text) ? text : undefined;
}

/** A table's unused vectors share one default handler, so an address that many have is not counted. */
function handlersOf({ chip, cpu, memory, start }: Core): Findings['handlers'] {
  if (!(cpu.ps & PS_I)) return [];
  const entries: { vector: number; address: number }[] = [];
  for (let vector = FIRST_REQUEST_VECTOR; vector < VECTOR_LIMIT; vector++) {
    const at = ((cpu.tbr + 0x3fc - 4 * vector) & ~3) >>> 0;
    const address = memory.isReadable(at) ? memory.read(at, 4) : 0;
    if (address !== 0 && address % 2 === 0 && start.holdsCode(address)) entries.push({ vector, address });
  }
  const sharersOf = (address: number): number => entries.filter((entry) => entry.address === address).length;
  const hasStub = (vector: number): boolean =>
    chip.stubs?.some((stub) => stub.kind === 'interrupt' && stub.vector === vector) === true;
  return entries.filter(({ vector, address }) => sharersOf(address) <= 2 && !hasStub(vector));
}

function needsStub({ io }: Core, { address, width, releases }: Poll): boolean {
  const register = io.cellAt(address);
  const { set = 0, clear = 0 } = io.stubs.forcedIn(address, width) ?? {};
  const isModelled = register !== undefined && !io.stubs.stubAt(address, register);
  return releases.length > 0 && !isModelled && (releases[0] & (set | clear)) === 0;
}

export function gatherFindings(system: Core, space: UnknownSpace, poll: Poll | undefined): Findings {
  const { touches } = space;
  const found = space.ram.toSorted((a, b) => a.address - b.address);
  const ram = joined(found, () => false).map((range) => ({
    ...range,
    uses: [...new Set(found.filter((part) => overlap(part, range)).map(({ use }) => use))],
  }));
  const occupied = [...occupiedRanges(system), ...ram];
  return {
    touches,
    ram,
    ranges: joined(
      touches.map(({ address, width }) => ({ address, size: width })),
      (gap) => gap.size <= LARGEST_GAP && !occupied.some((range) => overlap(range, gap)),
    ),
    consoles: touches.flatMap((touch) => {
      const text = textOf(touch);
      return text === undefined ? [] : { ...touch, text };
    }),
    poll,
    pollNeedsStub: poll !== undefined && needsStub(system, poll),
    handlers: handlersOf(system),
  };
}
