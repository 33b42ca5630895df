/** The memory that an entry is assumed to take, besides its data. */
const ENTRY_BYTES = 200;

/** A list that is written at its end and read again from any place. Places stay valid when its start is cut off. */
export class Tape<Entry> {
  /** The place of the next entry to read or write. */
  place = 0;
  bytes = 0;
  private firstPlace = 0;
  private readonly stored: { entry: Entry; bytes: number }[] = [];

  get next(): Entry | undefined {
    return this.stored[this.place - this.firstPlace]?.entry;
  }

  read(): Entry | undefined {
    const found = this.stored[this.place - this.firstPlace];
    if (found) this.place++;
    return found?.entry;
  }

  write(entry: Entry, dataBytes: number): void {
    this.stored.push({ entry, bytes: ENTRY_BYTES + dataBytes });
    this.bytes += ENTRY_BYTES + dataBytes;
    this.place++;
  }

  cutBefore(place: number): void {
    this.cut(0, place - this.firstPlace);
    this.firstPlace = place;
  }

  cutUnread(): void {
    this.cut(this.place - this.firstPlace, Infinity);
  }

  private cut(start: number, count: number): void {
    for (const { bytes } of this.stored.splice(start, count)) this.bytes -= bytes;
  }
}
