import type { Saveable } from '../state/store.js';

/** Pieces of standard input that wait for the guest. They are part of snapshots. */
export class InputQueue implements Saveable<number[][]> {
  private pieces: Uint8Array[] = [];
  private next = 0;

  get first(): Uint8Array | undefined {
    return this.pieces[this.next];
  }

  add(piece: Uint8Array): void {
    this.pieces.push(piece);
  }

  /** Takes bytes from the first piece, and drops it once it is empty. */
  take(count: number): void {
    const rest = (this.pieces[this.next] = this.pieces[this.next].subarray(count));
    if (rest.length === 0 && ++this.next === this.pieces.length) this.restore([]);
  }

  save(): number[][] {
    return this.pieces.slice(this.next).map((piece) => [...piece]);
  }

  restore(pieces: number[][]): void {
    this.pieces = pieces.map((piece) => Uint8Array.from(piece));
    this.next = 0;
  }
}
