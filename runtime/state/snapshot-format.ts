// The bytes of a snapshot: "FR80SNAP", the version, the header's length, the header as JSON, the chunks of memory that
// it lists, and a CRC-32 of all that. Numbers are 32 bits, big-endian.
import { InputError } from '../../common/input-error.js';
import { crc32 } from './crc32.js';
import { MIGRATIONS, type Migration } from './migrations.js';

const MAGIC = 'FR80SNAP';
const PREFIX_BYTES = MAGIC.length + 8;
export const CHUNK_BYTES = 256;

export interface SnapshotHeader {
  readonly chip: string;
  /** What a chip file had changed, if anything. */
  readonly chipChanges?: Readonly<Record<string, unknown>>;
  readonly state: Record<string, unknown>;
  /** For each bank that is not all blank, its runs of stored bytes as offset and length. */
  readonly memory: Record<string, [number, number][]>;
}

export interface Snapshot {
  readonly header: SnapshotHeader;
  /** The runs, one after another, in guest byte order. */
  readonly contents: Uint8Array;
}

export function damaged(detail: string): InputError {
  return new InputError(`the snapshot is damaged: ${detail}`);
}

export function encodeSnapshot({ header, contents }: Snapshot, version = MIGRATIONS.length + 1): Uint8Array {
  const json = new TextEncoder().encode(JSON.stringify(header));
  const bytes = new Uint8Array(PREFIX_BYTES + json.length + contents.length + 4);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(MAGIC));
  view.setUint32(MAGIC.length, version);
  view.setUint32(MAGIC.length + 4, json.length);
  bytes.set(json, PREFIX_BYTES);
  bytes.set(contents, PREFIX_BYTES + json.length);
  view.setUint32(bytes.length - 4, crc32(bytes.subarray(0, -4)));
  return bytes;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function parseHeader(json: Uint8Array): SnapshotHeader {
  let header: unknown;
  try {
    header = JSON.parse(new TextDecoder().decode(json));
  } catch {
    throw damaged('its header is not JSON');
  }
  if (!isRecord(header) || typeof header.chip !== 'string' || !isRecord(header.state) || !isRecord(header.memory)) {
    throw damaged('its header is incomplete');
  }
  if (header.chipChanges !== undefined && !isRecord(header.chipChanges))
    throw damaged('its chip changes are not valid');
  return header as unknown as SnapshotHeader;
}

function migrate(state: SnapshotHeader['state'], migrations: readonly Migration[]): void {
  try {
    for (const migration of migrations) migration(state);
  } catch {
    throw damaged('its state is not valid');
  }
}

/** Reads a snapshot of any version so far, and brings its state up to the latest. */
export function decodeSnapshot(bytes: Uint8Array, migrations = MIGRATIONS): Snapshot {
  if (!(bytes instanceof Uint8Array) || new TextDecoder().decode(bytes.subarray(0, MAGIC.length)) !== MAGIC) {
    throw new InputError('this is not an fr80 snapshot');
  }
  if (bytes.length < PREFIX_BYTES + 4) throw damaged('it is cut short');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = view.getUint32(MAGIC.length);
  const latest = migrations.length + 1;
  if (version > latest) {
    throw new InputError(
      `the snapshot has format version ${version}, and this fr80 reads up to ${latest}: use a newer fr80`,
    );
  }
  if (view.getUint32(bytes.length - 4) !== crc32(bytes.subarray(0, -4))) throw damaged('its checksum is wrong');
  const headerEnd = PREFIX_BYTES + view.getUint32(MAGIC.length + 4);
  const header = parseHeader(bytes.subarray(PREFIX_BYTES, headerEnd));
  if (version === 0) throw damaged('its format version is 0');
  migrate(header.state, migrations.slice(version - 1));
  return { header, contents: bytes.subarray(headerEnd, -4) };
}
