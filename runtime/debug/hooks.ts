import * as layout from '../../core-as/layout.js';
import { GRANULE_SIZE, HOOKED, SITE_MARKS, WATCH_READ, WATCH_WRITE } from '../../core-as/layout.js';
import { siteOf } from '../../translator/site.js';
import type { Width } from '../memory/guest-memory.js';
import type { System } from '../system.js';
import type { CycleSplit } from '../timing/cycle-split.js';

/** A data access that has been made. */
export interface MemoryAccess {
  readonly kind: 'read' | 'write';
  readonly address: number;
  /** Bytes. */
  readonly width: Width;
  readonly value: number;
  /** What was there before, if it is plain memory. */
  readonly previous?: number;
  readonly origin: 'cpu' | 'dma';
  /** The instruction that made it, or the next one to run if it was the DMA controller. */
  readonly pc: number;
  /** The vector of an interrupt, if the CPU made the access as it entered that. `pc` is then the instruction that has to wait. */
  readonly interrupt?: number;
}

export type Remove = () => void;

/** Runs before an instruction. It may change the CPU's registers, the PC included, or ask the runner for a break. */
type InstructionHook = () => void;
type EntryHook = (vector: number, returnAddress: number) => void;
type StallHook = (pc: number, split: CycleSplit) => void;

/**
 * How a hook takes part in a debugger's replay. A `listener` is left out, a `stop` acts unless the debugger is only on
 * its way somewhere, and a `model` always runs.
 */
export type HookRole = 'listener' | 'stop' | 'model';

export interface Watch {
  readonly role?: HookRole;
  readonly start: number;
  readonly size: number;
  readonly reads: boolean;
  readonly writes: boolean;
  onAccess(access: MemoryAccess): void;
}

/** A list that can be changed while it is being gone through. */
class HookList<Item> {
  items: readonly Item[] = [];

  add(item: Item, changed: () => void): Remove {
    this.items = [...this.items, item];
    changed();
    return () => {
      const index = this.items.indexOf(item);
      if (index < 0) return;
      this.items = this.items.toSpliced(index, 1);
      changed();
    };
  }
}

/** Lets the host watch the guest, the same under both engines. Only the granules concerned lose their fast paths. */
export class Hooks {
  /** Set while stepping off a breakpoint. */
  ignoreBreaks = false;
  /** The cycle at which a debugger has arrived, and from which a run sets off without stopping for a breakpoint. */
  arrivedAt = -1;
  private suspended = false;
  private readonly byAddress = new HookList<{
    address: number;
    size: number;
    hook: InstructionHook;
    role: HookRole;
  }>();
  private readonly everywhere = new HookList<{ hook: InstructionHook; onlyLooks: boolean }>();
  private readonly entries = new HookList<{ hook: EntryHook; role: HookRole }>();
  private readonly stalls = new HookList<StallHook>();
  private readonly watches = new HookList<Watch>();
  /** Where the hooks last ran, so that they do not run again when the guest goes on from a stop there. */
  private served = { pc: -1, instructions: -1 };
  private readonly servedPositions = new Set<string>();
  /** The marks and granules that we have set. */
  private marked = new Map<number, number>();
  private slowed = new Map<number, number>();

  constructor(private readonly system: System) {}

  /** Runs before each instruction that starts in the `size` bytes from `address`. */
  atAddress(address: number, hook: InstructionHook, role: HookRole = 'listener', size = 1): Remove {
    return this.byAddress.add({ address, size, hook, role }, () => {
      this.applyMarks();
      this.dropCode(address, size);
    });
  }

  /**
   * While there is one of these, no translated code runs and no idle loop is skipped. If each of them `onlyLooks`, a guest
   * that is idle for good still ends its run.
   */
  atEveryInstruction(hook: InstructionHook, { onlyLooks = false } = {}): Remove {
    return this.everywhere.add({ hook, onlyLooks }, () => {
      const { items } = this.everywhere;
      this.observe(layout.OBSERVE_INSTRUCTIONS, items.length > 0);
      this.observe(layout.OBSERVE_ONLY_LOOKS, items.length > 0 && items.every((item) => item.onlyLooks));
    });
  }

  /** Runs after an interrupt, trap or exception has been taken, with the PC at its handler. */
  atEntry(hook: EntryHook, role: HookRole = 'listener'): Remove {
    return this.entries.add({ hook, role }, () => this.observe(layout.OBSERVE_EIT, this.entries.items.length > 0));
  }

  /** Under pipeline timing, runs after each instruction that has stalled, if that instruction has a hook of any kind. */
  afterStall(hook: StallHook): Remove {
    return this.stalls.add(hook, () => {});
  }

  watch(watch: Watch): Remove {
    return this.watches.add(watch, () => {
      this.applyMarks();
      this.system.published.mirrors.removeAll();
      this.system.bus.watcher = this.watches.items.length > 0 ? this.watchBus : undefined;
    });
  }

  /** Lets `work` run the guest at full speed, past every address and watch but those of models. */
  suspendedDuring(work: () => void): void {
    this.suspended = true;
    this.applyMarks();
    try {
      work();
    } finally {
      this.suspended = false;
      this.applyMarks();
      for (const { address, size, role } of this.byAddress.items) if (role !== 'model') this.dropCode(address, size);
    }
  }

  /** Whether anything is following the guest's instructions, interrupts or calls. */
  get isObserving(): boolean {
    return this.system.core.get(layout.OBSERVE) !== 0;
  }

  observe(flag: number, on: boolean): void {
    const { core } = this.system;
    core.set(layout.DISTURBED, 1);
    core.set(layout.OBSERVE, (core.get(layout.OBSERVE) & ~flag) | (on ? flag : 0));
  }

  /** Notes whether the hooks have already run at the present instruction, in case the guest is brought back to it. */
  rememberPosition(): void {
    if (this.isServed) this.servedPositions.add(this.position);
  }

  /** Keeps the hooks from running again, if they had run when this position was remembered. */
  recallPosition(): void {
    if (this.servedPositions.has(this.position)) this.markServed();
  }

  /** Whether the hooks have run before the present instruction. */
  get isServed(): boolean {
    return this.served.pc === this.system.cpu.pc && this.served.instructions === this.system.core.instructions;
  }

  markServed(): void {
    this.served = { pc: this.system.cpu.pc, instructions: this.system.core.instructions };
  }

  private get position(): string {
    const { cpu, core } = this.system;
    return `${cpu.pc} ${core.instructions} ${core.cycles}`;
  }

  /** Call when the guest has been moved to another time or place. */
  forgetPosition(): void {
    this.served = { pc: -1, instructions: -1 };
    this.arrivedAt = -1;
  }

  breakBeforeInstruction(): void {
    if (!this.ignoreBreaks && this.system.core.cycles !== this.arrivedAt) this.system.runner.requestBreak();
  }

  /** Returns whether the instruction at the PC may run now. */
  beforeInstruction(): boolean {
    const { cpu, core, runner } = this.system;
    const { pc } = cpu;
    if (this.served.pc === pc && this.served.instructions === core.instructions) return true;
    this.served = { pc, instructions: core.instructions };
    for (const { hook } of this.everywhere.items) runner.callUser(hook);
    for (const { address, size, hook, role } of this.byAddress.items)
      if (pc >= address && pc < address + size && cpu.pc === pc) this.call(hook, role);
    const mustWait = runner.stopWanted || this.system.history?.edited;
    return cpu.pc === pc && core.instructions === this.served.instructions && !mustWait;
  }

  entered(vector: number, returnAddress: number): void {
    for (const { hook, role } of this.entries.items) this.call(() => hook(vector, returnAddress), role);
  }

  stalled(pc: number, split: CycleSplit): void {
    for (const hook of this.stalls.items) this.call(() => hook(pc, split));
  }

  /** Returns whether any watch covers it. */
  accessed(access: MemoryAccess): boolean {
    const watches = this.watchesOver(access.kind, access.address, access.width);
    if (watches.length === 0) return false;
    const interrupt = access.origin === 'cpu' ? this.system.core.enteringVector : undefined;
    const described = interrupt === undefined ? access : { ...access, interrupt };
    for (const watch of watches) this.call(() => watch.onAccess(described), watch.role);
    return true;
  }

  private dropCode(address: number, size: number): void {
    for (let at = address - (address % 2); at < address + size; at += 2) this.system.jit?.hookChanged(at);
  }

  private call(hook: () => void, role: HookRole = 'listener'): void {
    const { runner } = this.system;
    if (role === 'listener') runner.callUser(hook);
    else runner.callModel(hook);
  }

  private watchesOver(kind: MemoryAccess['kind'], address: number, width: number): Watch[] {
    return this.watches.items.filter(
      ({ start, size, reads, writes }) =>
        (kind === 'read' ? reads : writes) && address < start + size && address + width > start,
    );
  }

  private readonly watchBus: System['bus']['watcher'] = (kind, address, value, { width, origin }, previous) =>
    (origin === 'cpu' || origin === 'dma') &&
    this.accessed({ kind, address, width, value, previous, origin, pc: this.system.cpu.pc });

  /** Works them all out afresh, since hooks may overlap and distant addresses may share a site. */
  private applyMarks(): void {
    const marked = new Map<number, number>();
    const slowed = new Map<number, number>();
    function mark(start: number, size: number, marks: number, withheld: number): void {
      const end = start + size;
      for (let at = start - (start % 2); at < end; at += 2)
        marked.set(siteOf(at), (marked.get(siteOf(at)) ?? 0) | marks);
      for (let at = start - (start % GRANULE_SIZE); at < end; at += GRANULE_SIZE)
        slowed.set(at, (slowed.get(at) ?? 0) | withheld);
    }
    const isActive = ({ role }: { role?: HookRole }): boolean => !this.suspended || role === 'model';
    for (const { address, size } of this.byAddress.items.filter(isActive))
      mark(address, size, HOOKED, layout.FAST_FETCH);
    for (const { start, size, reads, writes } of this.watches.items.filter(isActive)) {
      // Translated code takes the right to write fast as the right to read fast too.
      mark(
        start,
        size,
        (reads ? WATCH_READ : 0) | (writes ? WATCH_WRITE : 0),
        (reads ? layout.FAST_READ : 0) | layout.FAST_WRITE,
      );
    }

    const { core, memory } = this.system;
    for (const [site, marks] of this.marked) core.bytes[SITE_MARKS + site] &= ~marks;
    for (const [site, marks] of marked) core.bytes[SITE_MARKS + site] |= marks;
    for (const granule of new Set([...this.slowed.keys(), ...slowed.keys()]))
      memory.setObserved(granule, slowed.get(granule) ?? 0);
    this.marked = marked;
    this.slowed = slowed;
  }
}
