// What a guest has sent, for commands that pass or fail on it. A string here has one character for each byte, so that
// binary output can be looked for too, and a UTF-8 character can arrive in pieces.
import { escapeInvisible } from '../../common/escape.js';
import { Listeners } from '../../common/listeners.js';
import type { Machine } from '../../index.js';
import { TextSearch, type Found } from '../../tools/text-search.js';

/** `stream` is `stdout`, `stderr`, or such as `serial 0`. */
export interface Piece {
  readonly stream: string;
  readonly bytes: string;
}

const KEPT_BYTES = 4096;
const SHOWN_LINES = 10;
const SHOWN_COLUMNS = 200;

export function bytesOfText(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** As text that is safe to print. */
export function showBytes(bytes: string): string {
  return escapeInvisible(Buffer.from(bytes, 'latin1').toString());
}

/** Searches each stream separately, so that output on one cannot split a match on another. */
export function searchStreams(sought: string | RegExp): (piece: Piece) => Found | undefined {
  const searches = new Map<string, TextSearch>();
  return ({ stream, bytes }) => {
    let search = searches.get(stream);
    if (!search) searches.set(stream, (search = new TextSearch(sought)));
    return search.add(bytes);
  };
}

export class Transcript {
  readonly pieces = new Listeners<Piece>();
  /** The latest output of each stream. */
  private readonly tails = new Map<string, string>();

  /** With `onlyChannel`, the other serial channels are left out. */
  constructor(machine: Machine, onlyChannel?: number) {
    machine.on('stdout', (bytes) => this.add('stdout', bytes));
    machine.on('stderr', (bytes) => this.add('stderr', bytes));
    machine.on('serial', (bytes, channel) => {
      if (channel === (onlyChannel ?? channel)) this.add(`serial ${channel}`, bytes);
    });
  }

  /** The last few lines of each stream, under headings, for a report. */
  describe(): string[] {
    if (this.tails.size === 0) return ['the guest has sent nothing'];
    return [...this.tails].flatMap(([stream, tail]) => {
      const lines = tail
        .slice(-KEPT_BYTES)
        .replace(/\r?\n$|\r$/, '')
        .split(/\r\n?|\n/)
        .slice(-SHOWN_LINES);
      const shown = lines.map((line) => (line.length > SHOWN_COLUMNS ? `...${line.slice(-SHOWN_COLUMNS)}` : line));
      return [`the last output on ${stream}:`, ...shown.map((line) => `  | ${showBytes(line)}`.trimEnd())];
    });
  }

  private add(stream: string, data: Uint8Array): void {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1');
    const tail = (this.tails.get(stream) ?? '') + bytes;
    // Trimming at every byte would copy the whole tail each time.
    this.tails.set(stream, tail.length > 2 * KEPT_BYTES ? tail.slice(-KEPT_BYTES) : tail);
    this.pieces.emit({ stream, bytes });
  }
}
