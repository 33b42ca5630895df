// The bytes of a flash image: "FR80FLSH", the version, the flash's address and size, the length of the chip's name, the
// name in UTF-8, the contents, and a CRC-32 of all that. Numbers are 32 bits, big-endian.
import { InputError } from '../../common/input-error.js';
import { crc32 } from './crc32.js';

const MAGIC = 'FR80FLSH';
const VERSION = 1;
const [VERSION_AT, ADDRESS_AT, SIZE_AT, NAME_LENGTH_AT, NAME_AT] = [8, 12, 16, 20, 24];
const CRC_BYTES = 4;

export interface FlashImage {
  readonly chip: string;
  readonly address: number;
  readonly contents: Uint8Array;
}

export function encodeFlashImage({ chip, address, contents }: FlashImage): Uint8Array {
  const name = new TextEncoder().encode(chip);
  const bytes = new Uint8Array(NAME_AT + name.length + contents.length + CRC_BYTES);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(MAGIC));
  view.setUint32(VERSION_AT, VERSION);
  view.setUint32(ADDRESS_AT, address);
  view.setUint32(SIZE_AT, contents.length);
  view.setUint32(NAME_LENGTH_AT, name.length);
  bytes.set(name, NAME_AT);
  bytes.set(contents, NAME_AT + name.length);
  view.setUint32(bytes.length - CRC_BYTES, crc32(bytes.subarray(0, -CRC_BYTES)));
  return bytes;
}

function damaged(detail: string): InputError {
  return new InputError(`the flash image is damaged: ${detail}`);
}

export function decodeFlashImage(bytes: Uint8Array): FlashImage {
  if (!(bytes instanceof Uint8Array) || String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC) {
    throw new InputError('this is not an fr80 flash image');
  }
  if (bytes.length < NAME_AT + CRC_BYTES) throw damaged('it is cut short');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = view.getUint32(VERSION_AT);
  if (version > VERSION) {
    throw new InputError(
      `the flash image has format version ${version}, and this fr80 reads up to ${VERSION}: use a newer fr80`,
    );
  }
  const contentsAt = NAME_AT + view.getUint32(NAME_LENGTH_AT);
  const end = contentsAt + view.getUint32(SIZE_AT);
  if (bytes.length < end + CRC_BYTES) throw damaged('it is cut short');
  if (bytes.length > end + CRC_BYTES) throw damaged('it is too long');
  if (view.getUint32(end) !== crc32(bytes.subarray(0, end))) throw damaged('its checksum is wrong');
  return {
    chip: new TextDecoder().decode(bytes.subarray(NAME_AT, contentsAt)),
    address: view.getUint32(ADDRESS_AT),
    contents: bytes.subarray(contentsAt, end),
  };
}
