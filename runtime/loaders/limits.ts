import { InputError } from '../../common/input-error.js';

export const MIB = 2 ** 20;
export const ADDRESS_SPACE = 2 ** 32;

/** The largest part has 512 KiB of flash; these leave room for debug information and external memories. */
export const LIMITS = {
  fileBytes: 64 * MIB,
  /** Over all the files loaded together, and for a raw binary that we write. */
  dataBytes: 64 * MIB,
  dataRecords: 2_000_000,
  programHeaders: 1024,
  symbols: 500_000,
  nameBytes: 16 * MIB,
  chipFileBytes: MIB,
  /** What a chip file may add. */
  addedMemoryBytes: 256 * MIB,
  addedRegions: 64,
  addedPeripherals: 128,
  stubs: 4096,
  heldBytes: 4 * MIB,
} as const;

export type Limit = keyof typeof LIMITS;

const DESCRIPTIONS: Record<Limit, string> = {
  fileBytes: 'the file is too large',
  dataBytes: 'there is too much data',
  dataRecords: 'there are too many data records',
  programHeaders: 'there are too many program headers',
  symbols: 'there are too many symbols',
  nameBytes: 'the names in the file are too long in all',
  chipFileBytes: 'the file is too large',
  addedMemoryBytes: 'there is too much memory in all',
  addedRegions: 'there are too many regions',
  addedPeripherals: 'there are too many peripherals',
  stubs: 'there are too many stubs',
  heldBytes: 'the stubs hold too much in all',
};

export function checkLimit(limit: Limit, amount: number, where: string): void {
  if (amount <= LIMITS[limit]) return;
  const most = limit.endsWith('Bytes') ? `${LIMITS[limit] / MIB} MiB` : LIMITS[limit].toLocaleString('en-US');
  throw new InputError(`${where}: ${DESCRIPTIONS[limit]} (the limit is ${most})`);
}
