import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import type { SourceFiles } from './source-files.js';

/** A position in the source. Lines and columns are counted only when there is an error to show. */
export interface Place {
  readonly offset: number;
  /** Inside a macro, where the outermost macro was used. */
  readonly usedAt?: number;
}

/** A mistake in one statement; assembly goes on with the next. */
export class SourceError extends Error {
  constructor(
    message: string,
    readonly place: Place,
  ) {
    super(message);
  }
}

/** A mistake after which going on would be pointless or unbounded. */
export class FatalError extends SourceError {}

/** Assembly stops after this many errors, which also limits the time spent on a source that cannot succeed. */
export const MAX_ERRORS = 20;

/** Source text as a message shows it. */
export function quote(text: string, maxLength = 60): string {
  return `'${escapeInvisible(text.length > maxLength ? `${text.slice(0, maxLength)}...` : text)}'`;
}

export function listAlternatives(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} or ${items.at(-1)}` : items[0];
}

export class ErrorLog {
  private readonly errors: SourceError[] = [];

  constructor(private readonly files: SourceFiles) {}

  /** Runs one step and notes its mistake, if any. Throws the report once there is no point in going on. */
  attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      this.errors.push(error);
      if (error instanceof FatalError) throw new InputError(this.report());
      if (this.errors.length === MAX_ERRORS) {
        throw new InputError(
          `${this.report()}\n${escapeInvisible(this.files.all[0].name)}: stopped after ${MAX_ERRORS} errors`,
        );
      }
    }
  }

  throwIfAny(): void {
    if (this.errors.length > 0) throw new InputError(this.report());
  }

  /** As `file:line:column: message`. */
  describe({ message, place: { offset, usedAt } }: SourceError): string {
    const { file, line, column } = this.files.locate(offset);
    const use = usedAt === undefined ? undefined : this.files.locate(usedAt);
    const otherFile = use && use.file !== file ? ` of ${escapeInvisible(use.file)}` : '';
    const origin = use ? ` (in a macro used on line ${use.line}${otherFile})` : '';
    return `${escapeInvisible(file)}:${line}:${column}: ${message}${origin}`;
  }

  private report(): string {
    const order = ({ place }: SourceError): number => place.usedAt ?? place.offset;
    const lines = this.errors.toSorted((a, b) => order(a) - order(b)).map((error) => this.describe(error));
    return [...new Set(lines)].join('\n');
  }
}
