import { InputError } from '../../common/input-error.js';
import { assemble } from '../../isa/assembler/index.js';

/** The bytes of every segment, in hex, by address. */
export function segmentsOf(source: string, base?: number) {
  const { segments } = assemble(source, { base });
  return Object.fromEntries(segments.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]));
}

export function bytesOf(source: string) {
  return Object.values(segmentsOf(source)).join(' ');
}

export function errorOf(source: string) {
  try {
    assemble(source, { fileName: 'a.s' });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return 'no error';
}
