import { InputError, type Debugger, type Machine, type SourceLine } from 'fr80';
import { lineText } from '../format.js';
import type { Breakpoint } from './frame.js';

/** One list for the disassembly and the source, so that each shows and removes what the other has set. */
export class Breakpoints {
  private readonly removers = new Map<Breakpoint, () => void>();

  constructor(
    private readonly machine: Machine,
    private readonly debug: Debugger,
  ) {}

  get all(): Breakpoint[] {
    return [...this.removers.keys()];
  }

  toggleAddress(address: number): void {
    const { machine } = this;
    if (this.removeWhere(({ addresses }) => addresses.includes(address))) return;
    const breakpoint = {
      addresses: [address],
      line: machine.symbols.lineAt(address),
      location: machine.symbols.describe(address),
    };
    this.removers.set(breakpoint, machine.breakpoint(address));
  }

  /** A line with no code stands for the next that has some. */
  toggleLine(wanted: SourceLine): void {
    const isOn =
      ({ file, line }: SourceLine) =>
      (other: Breakpoint): boolean =>
        other.line?.file === file && other.line.line === line;
    if (this.removeWhere(isOn(wanted))) return;
    const { line, addresses, remove } = this.debug.source.breakpoint(wanted.file, wanted.line);
    if (this.all.some(isOn(line))) remove();
    else this.removers.set({ addresses, line, location: lineText(line) }, remove);
  }

  /**
   * Sets breakpoints on the lines that were marked in source that has just been assembled. A mark below the last
   * instruction is dropped.
   */
  addLines(lines: readonly number[]): void {
    const [file] = lines.length > 0 ? this.debug.source.files : [];
    // A mark on a line with no code moves down to the next line that has some. Working from the last line up keeps it
    // from toggling off a breakpoint that is already there.
    for (const line of file === undefined ? [] : lines.toSorted((a, b) => b - a)) {
      try {
        this.toggleLine({ file, line });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }
  }

  /** Removes the breakpoints that fit, and returns whether there were any. */
  private removeWhere(fits: (breakpoint: Breakpoint) => boolean): boolean {
    const found = this.all.filter(fits);
    for (const breakpoint of found) {
      this.removers.get(breakpoint)?.();
      this.removers.delete(breakpoint);
    }
    return found.length > 0;
  }
}
