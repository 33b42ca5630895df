// Stops the machine when the value of a C expression changes.
//
// It watches whatever memory the expression read the last time that it was evaluated, so `p->x` follows `p`. A variable
// that the compiler keeps in registers is looked at before each instruction of its function instead.
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { MemoryAccess } from '../../runtime/memory/access.js';
import type { AddressRange } from '../../runtime/source/model.js';
import type { Frame } from './frames/frames.js';
import type { Target, TargetMemory } from './target.js';
import { formatValue } from './values/format.js';
import type { Evaluator } from './values/names.js';
import { bytesOf, toBytes } from './values/value.js';

export interface Change {
  /** As `print` would show them. */
  readonly before: string;
  readonly after: string;
}

export interface WatchedExpression {
  readonly evaluate: Evaluator;
  /** The frame that the expression's locals are in. Undefined while that is not there, or is not the running task's. */
  frame(): Frame | undefined;
  /** The code that can change a variable of the expression without writing to memory. */
  readonly code: readonly AddressRange[];
  /** Told of each change, with the write that made it if there was one. Returns whether to stop. */
  onChange(change: Change, access: MemoryAccess | undefined): boolean;
}

/** `key` differs whenever the value does, though the text of a large value may not. */
interface Reading {
  readonly text: string;
  readonly key: string;
}

/** Memory as it was just before a write. */
function beforeWrite(memory: TargetMemory, { address, width }: MemoryAccess, previous: number): TargetMemory {
  return {
    ...memory,
    read(start, length): Uint8Array {
      const bytes = Uint8Array.from(memory.read(start, length));
      for (const [index, byte] of toBytes(BigInt(previous), width).entries()) {
        const at = address + index - start;
        if (at >= 0 && at < length) bytes[at] = byte;
      }
      return bytes;
    },
  };
}

export class ValueWatch {
  private last: Reading | undefined;
  private watched: { readonly key: string; readonly removers: readonly Remove[] } = { key: '', removers: [] };
  private readonly removers: Remove[];

  constructor(
    private readonly target: Target,
    private readonly expression: WatchedExpression,
  ) {
    const { hooks, runEvents } = target.system;
    // Hooks with the role `model` always run, even while the debugger replays history to reach some point.
    this.removers = [
      ...expression.code.map(({ start, end }) =>
        hooks.atAddress(start, () => this.beforeInstruction(), 'model', end - start),
      ),
      runEvents.listen((event) => event === 'arrive' && this.refresh()),
    ];
    this.refresh();
  }

  /** Call it when the host may have changed something. */
  refresh(): void {
    const reads: AddressRange[] = [];
    this.last = this.read(this.target.memory, reads);
    // A replay may start before the frame exists, and then its variables must still be watched when it does.
    if (reads.length === 0) return;
    const key = reads.map(({ start, end }) => `${start}-${end}`).join();
    if (key === this.watched.key) return;
    for (const remove of this.watched.removers) remove();
    const onAccess = (access: MemoryAccess): void => this.afterWrite(access);
    const removers = reads.map(({ start, end }) =>
      this.target.system.hooks.watch({ role: 'model', start, size: end - start, reads: false, writes: true, onAccess }),
    );
    this.watched = { key, removers };
  }

  remove(): void {
    for (const remove of [...this.removers, ...this.watched.removers]) remove();
  }

  private afterWrite(access: MemoryAccess): void {
    const { previous } = access;
    // The value that the write replaced is surer than the last reading, which the host may have made stale.
    const before = previous === undefined ? this.last : this.read(beforeWrite(this.target.memory, access, previous));
    if (this.hasChangedFrom(before, access)) this.target.system.runner.requestBreak(access);
  }

  private beforeInstruction(): void {
    if (this.hasChangedFrom(this.last)) this.target.system.hooks.breakBeforeInstruction();
  }

  private hasChangedFrom(before: Reading | undefined, access?: MemoryAccess): boolean {
    if (!this.expression.frame()) return false;
    this.refresh();
    const { last } = this;
    const mayBeOptimisedOut = this.expression.code.length > 0;
    // While a variable is optimised out we keep its last value, to compare with when it comes back.
    if (!last && mayBeOptimisedOut) this.last = before;
    if (!last || before?.key === last.key || (!before && mayBeOptimisedOut)) return false;
    return this.expression.onChange({ before: before?.text ?? '<unreadable>', after: last.text }, access);
  }

  /** Undefined if it has no value now. Adds what it read to `reads`. */
  private read(memory: TargetMemory, reads: AddressRange[] = []): Reading | undefined {
    const frame = this.expression.frame();
    if (!frame) return undefined;
    const note = (start: number, length: number): void => {
      const isNew = !reads.some((range) => range.start <= start && start + length <= range.end);
      if (length > 0 && isNew) reads.push({ start, end: start + length });
    };
    const target: Target = {
      ...this.target,
      memory: {
        ...memory,
        read(start, length): Uint8Array {
          const bytes = memory.read(start, length);
          note(start, length);
          return bytes;
        },
      },
      peripheralRegister: (name) => {
        const register = this.target.peripheralRegister(name);
        if (register) note(register.address, register.size);
        return register;
      },
    };
    try {
      const value = this.expression.evaluate({ target, frame: () => frame });
      const bytes = bytesOf(value);
      const text = formatValue(value, { ...this.target, memory });
      // A bit field shares its bytes with others.
      return { text, key: value.bits ? text : bytes.join() };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return undefined;
    }
  }
}
