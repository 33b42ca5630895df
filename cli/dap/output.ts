import { once } from 'node:events';
import { Output } from '../terminal/output.js';

const BATCH_CHARACTERS = 64 * 1024;

type Category = 'stdout' | 'stderr' | 'console';

/** Turns what a session would print into the protocol's output events, since stdout carries the protocol. */
export class EventOutput extends Output {
  private pending: { category: Category; text: string }[] = [];
  private pendingCharacters = 0;
  /** A character may be split between two writes. */
  private readonly decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };

  constructor(
    private readonly emit: (text: string, category: Category) => void,
    private readonly stream: NodeJS.WriteStream,
  ) {
    super();
  }

  override get isFull(): boolean {
    return this.pendingCharacters >= BATCH_CHARACTERS;
  }

  override write(name: 'stdout' | 'stderr', data: Uint8Array | string): void {
    this.add(name, typeof data === 'string' ? data : this.decoders[name].decode(data, { stream: true }));
  }

  override report(text: string): void {
    this.add('console', `${text}\n`);
  }

  override showStatus(): void {}

  /** Waits for the editor to take the output, so a slow editor slows the guest and memory stays bounded. */
  override async flush(): Promise<void> {
    this.pendingCharacters = 0;
    for (const { text, category } of this.pending.splice(0)) this.emit(text, category);
    // An error on the stream ends the session by itself.
    if (this.stream.writableNeedDrain) await once(this.stream, 'drain').catch(() => {});
  }

  private add(category: Category, text: string): void {
    const last = this.pending.at(-1);
    if (last?.category === category) last.text += text;
    else if (text) this.pending.push({ category, text });
    this.pendingCharacters += text.length;
  }
}
