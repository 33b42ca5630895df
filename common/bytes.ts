/**
 * Bytes in a buffer that is not shared, which is what `Blob`, `Response` and Web Crypto take. It is spelled this way because
 * TypeScript before 5.7 has no `Uint8Array<ArrayBuffer>`.
 */
export type Bytes = ReturnType<typeof Uint8Array.of>;

/** The bytes of an ArrayBuffer or of any view of one, even from another realm, such as a test runner's sandbox. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const isBuffer = /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}
