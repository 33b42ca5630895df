// Puts what --discover has found into words.
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import type { Findings } from '../../tools/discovery/findings.js';
import type { Poll } from '../../tools/discovery/polling.js';
import { aligned } from '../project/chip-map.js';
import { grouped } from '../terminal/wording.js';

/** What the report needs to know of the machine. */
export interface Names {
  /** Such as "0x00080012 <main+0x12>". */
  code(address: number): string;
  /** The name of a register, from the chip or the firmware's link map. */
  register(address: number): string | undefined;
}

const MOST_ROWS = 500;
const MOST_HANDLERS = 16;
const SHOWN_CHARACTERS = 60;

function describeRegister(address: number, names: Names): string {
  const name = names.register(address);
  return name ? `${hex(address, 4)} <${name}>` : hex(address, 4);
}

function describeTouches({ touches }: Findings, names: Names): string[] {
  if (touches.length === 0) return ['the guest has touched no unknown I/O'];
  const rows = touches.slice(0, MOST_ROWS).map(({ address, width, reads, writes, lastWritten, firstPc }) => {
    const written = lastWritten === undefined ? '' : hex(lastWritten, 2 * width);
    return [
      describeRegister(address, names),
      `${8 * width}`,
      grouped(reads),
      grouped(writes),
      written,
      names.code(firstPc),
    ];
  });
  return [
    'the guest has touched this unknown I/O:',
    ...aligned([['Address', 'Bits', 'Reads', 'Writes', 'Last written', 'First PC'], ...rows]),
    ...(touches.length > MOST_ROWS ? [`  and ${grouped(touches.length - MOST_ROWS)} more`] : []),
  ];
}

/** Such as "bit 5 (0x20) to be set", or "bits 0x05 to be set and bit 1 (0x02) to be clear". */
function describeWait({ value, width }: Poll, inverted: number, plural: string): string {
  const describeBits = (mask: number): string =>
    mask & (mask - 1) ? `${plural} ${hex(mask, 2 * width)}` : `bit ${Math.log2(mask)} (${hex(mask, 2 * width)})`;
  return Object.entries({ set: (inverted & ~value) >>> 0, clear: (inverted & value) >>> 0 })
    .filter(([, mask]) => mask !== 0)
    .map(([state, mask]) => `${describeBits(mask)} to be ${state}`)
    .join(plural === 'bits' ? ' and ' : ' or ');
}

function describePoll({ poll, pollNeedsStub }: Findings, names: Names): string[] {
  if (!poll) return [];
  const { address, width, value, pc, releases } = poll;
  const where = `it is polling ${describeRegister(address, names)}, which reads ${hex(value, 2 * width)}, at ${names.code(pc)}`;
  if (releases.length === 0) return [where, '  no value that was tried lets it go on'];
  const all = releases.reduce((mask, bits) => (mask | bits) >>> 0);
  const wait = describeWait(poll, all, releases.length > 1 ? 'any of the bits' : 'bits');
  const advice = pollNeedsStub
    ? ''
    : '; no stub is added, since a modelled register or a stub already gives those bits';
  return [where, `  it is waiting for ${wait}${advice}`];
}

function describeHandlers({ handlers }: Findings, names: Names): string[] {
  if (handlers.length === 0) return [];
  return [
    'interrupts are enabled, and these vectors have handlers of their own, which an "interrupt" stub would run:',
    ...handlers.slice(0, MOST_HANDLERS).map(({ vector, address }) => `  ${vector}: ${names.code(address)}`),
    ...(handlers.length > MOST_HANDLERS ? [`  and ${handlers.length - MOST_HANDLERS} more`] : []),
  ];
}

/** Each paragraph is a line, with any indented lines that belong to it. */
export function describeFindings(findings: Findings, names: Names): string[] {
  const paragraphs = [
    describeTouches(findings, names),
    ...findings.ram.map(({ address, size, uses }) => [
      `${hex(address)}-${hex(address + size - 1)} seems to be RAM, used for ${uses.join(' and ')}`,
    ]),
    ...findings.consoles.map(({ address, text }) => [
      `${describeRegister(address, names)} seems to be a console: ${escapeInvisible(JSON.stringify(text.slice(0, SHOWN_CHARACTERS)))}`,
    ]),
    describePoll(findings, names),
    describeHandlers(findings, names),
  ];
  return paragraphs.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
}
