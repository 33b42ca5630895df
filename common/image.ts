/** Bytes that belong at a guest address. */
export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** Whether it holds instructions, where the file says. */
  readonly executable?: boolean;
}

export interface ImageSymbol {
  readonly name: string;
  readonly address: number;
  /** Bytes, where the file says. */
  readonly size?: number;
  /** A constant is a number with a name, which need not be the address of anything. */
  readonly kind?: 'function' | 'object' | 'constant';
}

/** Instructions that our assembler made from one line. */
export interface AssembledLine {
  readonly address: number;
  /** Bytes. */
  readonly size: number;
  readonly file: string;
  readonly line: number;
}

/** A program, as the assembler or a loader produces it. */
export interface Image {
  /** Sorted by address, with no overlaps. */
  readonly segments: readonly Segment[];
  readonly symbols: readonly ImageSymbol[];
  readonly entry?: number;
}
