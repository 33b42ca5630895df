// Writes the chip file that a run past unknown I/O suggests.
import type { ChipFile, Stub } from '../../chips/chip-file/format.js';
import { hex } from '../../common/hex.js';
import type { Findings } from './findings.js';

type Region = NonNullable<ChipFile['memory']>[number];

/** Such as ROM, ROM2 and ROM3. */
function freshName(stem: string, taken: readonly string[]): string {
  const isTaken = (name: string): boolean => taken.some((other) => other.toUpperCase() === name);
  let name = stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}${number}`;
  return name;
}

function stubsFor({ ranges, consoles, poll, pollNeedsStub }: Findings): Stub[] {
  const stubs: Stub[] = [];
  for (const { address, size } of ranges) {
    const isConsole = consoles.some((touch) => touch.address === address && touch.width === size);
    if (!isConsole) stubs.push({ kind: 'hold', address: hex(address, 4), size });
  }
  for (const { address, width } of consoles) {
    stubs.push({ kind: 'console', address: hex(address, 4), size: width, comment: 'Text was written here' });
  }
  if (poll && pollNeedsStub) {
    const { address, width, value, releases, pc } = poll;
    const masks = Object.entries({ set: releases[0] & ~value, clear: releases[0] & value })
      .filter(([, mask]) => mask !== 0)
      .map(([key, mask]) => [key, hex(mask >>> 0, 2 * width)]);
    stubs.push({
      kind: 'bits',
      address: hex(address, 4),
      size: width,
      ...Object.fromEntries(masks),
      comment: `Polled at ${hex(pc)}`,
    });
  }
  return stubs;
}

/** `base` is the chip file that the run had, all of which is kept. `regionNames` are those that its chip has. */
export function draftChipFile(base: ChipFile, regionNames: readonly string[], findings: Findings): ChipFile {
  const names = [...regionNames];
  const added = findings.ram.map(({ address, size, uses }): Region => {
    const name = freshName('RAM', names);
    names.push(name);
    return { name, kind: 'ram', start: hex(address), size: hex(size, 1), comment: `Used for ${uses.join(' and ')}` };
  });
  const [memory, stubs] = [
    [...(base.memory ?? []), ...added],
    [...(base.stubs ?? []), ...stubsFor(findings)],
  ];
  return { ...base, version: 2, ...(memory.length > 0 && { memory }), stubs };
}

/** Whether a chip file has something that `draftChipFile` never adds, so that a person must have written it. */
export function hasUserEdits(file: ChipFile): boolean {
  const isDrafted = ({ kind }: Stub): boolean => ['hold', 'bits', 'console'].includes(kind);
  const draftedKeys = ['version', 'extends', 'memory', 'entry', 'stubs'];
  return Object.keys(file).some((key) => !draftedKeys.includes(key)) || !(file.stubs ?? []).every(isDrafted);
}

function onOneLine(value: unknown): string {
  return JSON.stringify(value, undefined, 1).replace(/\n\s*/g, ' ');
}

/** JSON with a line for each item of a list, which is how people write these files. */
export function formatChipFile(file: ChipFile): string {
  const members = Object.entries(file).map(([key, value]) => {
    const items = Array.isArray(value) ? value.map((item) => `    ${onOneLine(item)}`) : [];
    return `  ${JSON.stringify(key)}: ${items.length > 0 ? `[\n${items.join(',\n')}\n  ]` : onOneLine(value)}`;
  });
  return `{\n${members.join(',\n')}\n}\n`;
}
