import type { Remove } from '../../common/listeners.js';
import * as layout from '../../core-as/layout.js';
import { GRANULE_SIZE, HOOKED, SITE_MARKS, WATCH_READ, WATCH_WRITE } from '../../core-as/layout.js';
import { siteOf } from '../../translator/site.js';
import type { Core } from '../cpu/core.js';
import type { Cpu } from '../cpu/cpu-state.js';
import type { HostGateway } from '../host/gateway.js';
import type { Jit } from '../jit/jit.js';
import type { MemoryAccess } from '../memory/access.js';
import type { Bus, BusWatcher } from '../memory/bus.js';
import type { GuestMemory } from '../memory/guest-memory.js';
import type { PublishedRegisters } from '../registers/published.js';
import type { Runner } from '../run/runner.js';
import type { CycleSplit } from '../timing/cycle-split.js';

interface HooksParts {
  readonly core: Core;
  readonly cpu: Pick<Cpu, 'pc'>;
  readonly memory: Pick<GuestMemory, 'setObserved'>;
  readonly bus: Pick<Bus, 'watcher'>;
  readonly published: Pick<PublishedRegisters, 'mirrors'>;
  readonly runner: Pick<Runner, 'requestBreak' | 'stopWanted'>;
  readonly host: Pick<HostGateway, 'tell' | 'callModel' | 'hasUnrecordedEdit'>;
  readonly jit: Pick<Jit, 'hookChanged'> | undefined;
}

/** Runs before an instruction. It may change the CPU's registers, the PC included, or ask the runner for a break. */
type InstructionHook = () => void;
type EntryHook = (vector: number, returnAddress: number) => void;
type StallHook = (pc: number, split: CycleSplit) => void;

/**
 * How a hook takes part in a debugger's replay:
 * - A `listener` is not called, since it has already heard that part of the run.
 * - A `stop`, such as a breakpoint, is called while the debugger searches for hits, but not while it only seeks a cycle.
 * - A `model` changes what the guest does, so it is always called.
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

/** A list that hooks may add to and remove from while it is being iterated, since each change makes a new array. */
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

/**
 * Calls the host at chosen instructions, accesses and interrupts, in the same cycle under both engines. Only the granules
 * of memory that hold a hooked address lose their fast paths, so the rest of the program keeps its speed.
 */
export class Hooks {
  /** Set while a step runs its first instruction, so that a breakpoint there does not stop it. */
  ignoreBreaks = false;
  /** The cycle to which a debugger has just moved the machine. A run from that cycle ignores a breakpoint at the PC. */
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
  /** The site marks that are set, and the fast paths withheld from each granule, so that both can be undone. */
  private marked = new Map<number, number>();
  private slowed = new Map<number, number>();

  constructor(private readonly parts: HooksParts) {}

  /** Runs before each instruction that starts in the `size` bytes from `address`. */
  atAddress(address: number, hook: InstructionHook, role: HookRole = 'listener', size = 1): Remove {
    return this.byAddress.add({ address, size, hook, role }, () => {
      this.applyMarks();
      this.dropCode(address, size);
    });
  }

  /**
   * While there is one of these, no translated code runs and no idle loop is skipped. `onlyLooks` promises that the hook
   * changes nothing. If every such hook promises that, a run still ends as `idle` when the guest loops for ever.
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
      this.parts.published.mirrors.removeAll();
      this.parts.bus.watcher = this.watches.items.length > 0 ? this.watchBus : undefined;
    });
  }

  /** Turns off the address hooks and watches during `work`, so that the guest runs at full speed. Models stay on. */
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
    return this.parts.core.get(layout.OBSERVE) !== 0;
  }

  observe(flag: number, on: boolean): void {
    const { core } = this.parts;
    core.set(layout.DISTURBED, 1);
    core.set(layout.OBSERVE, (core.get(layout.OBSERVE) & ~flag) | (on ? flag : 0));
  }

  /** Call when a snapshot is taken. If the hooks have already run at the PC, they must not run again after a restore. */
  rememberPosition(): void {
    if (this.isServed) this.servedPositions.add(this.position);
  }

  /** Call after a restore. It is the other half of `rememberPosition`. */
  recallPosition(): void {
    if (this.servedPositions.has(this.position)) this.markServed();
  }

  /** Whether the hooks have run before the present instruction. */
  get isServed(): boolean {
    return this.served.pc === this.parts.cpu.pc && this.served.instructions === this.parts.core.instructions;
  }

  markServed(): void {
    this.served = { pc: this.parts.cpu.pc, instructions: this.parts.core.instructions };
  }

  private get position(): string {
    const { cpu, core } = this.parts;
    return `${cpu.pc} ${core.instructions} ${core.cycles}`;
  }

  /** Call when the guest has been moved to another time or place. */
  forgetPosition(): void {
    this.served = { pc: -1, instructions: -1 };
    this.arrivedAt = -1;
  }

  breakBeforeInstruction(): void {
    if (!this.ignoreBreaks && this.parts.core.cycles !== this.arrivedAt) this.parts.runner.requestBreak();
  }

  /** Returns whether the instruction at the PC may run now. */
  beforeInstruction(): boolean {
    const { cpu, core, runner, host } = this.parts;
    const { pc } = cpu;
    if (this.served.pc === pc && this.served.instructions === core.instructions) return true;
    this.served = { pc, instructions: core.instructions };
    for (const { hook } of this.everywhere.items) host.tell(hook);
    for (const { address, size, hook, role } of this.byAddress.items)
      if (pc >= address && pc < address + size && cpu.pc === pc) this.call(hook, role);
    const mustWait = runner.stopWanted || host.hasUnrecordedEdit;
    return cpu.pc === pc && core.instructions === this.served.instructions && !mustWait;
  }

  entered(vector: number, returnAddress: number): void {
    for (const { hook, role } of this.entries.items) this.call(() => hook(vector, returnAddress), role);
  }

  stalled(pc: number, split: CycleSplit): void {
    for (const hook of this.stalls.items) this.call(() => hook(pc, split));
  }

  /** Tells the watches that cover an access, and returns whether there were any. */
  accessed(access: MemoryAccess): boolean {
    const watches = this.watchesOver(access.kind, access.address, access.width);
    if (watches.length === 0) return false;
    const interrupt = access.origin === 'cpu' ? this.parts.core.enteringVector : undefined;
    const described = interrupt === undefined ? access : { ...access, interrupt };
    for (const watch of watches) this.call(() => watch.onAccess(described), watch.role);
    return true;
  }

  private dropCode(address: number, size: number): void {
    for (let at = address - (address % 2); at < address + size; at += 2) this.parts.jit?.hookChanged(at);
  }

  private call(hook: () => void, role: HookRole = 'listener'): void {
    const { host } = this.parts;
    if (role === 'listener') host.tell(hook);
    else host.callModel(hook);
  }

  private watchesOver(kind: MemoryAccess['kind'], address: number, width: number): Watch[] {
    return this.watches.items.filter(
      ({ start, size, reads, writes }) =>
        (kind === 'read' ? reads : writes) && address < start + size && address + width > start,
    );
  }

  private readonly watchBus: BusWatcher = (kind, address, value, { width, origin }, previous) =>
    (origin === 'cpu' || origin === 'dma') &&
    this.accessed({ kind, address, width, value, previous, origin, pc: this.parts.cpu.pc });

  /** Recomputes every mark, since removing one hook's own would be wrong where hooks overlap or share a site. */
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
      // Translated code assumes that a granule with fast writes has fast reads too, so a read watch withholds both.
      mark(
        start,
        size,
        (reads ? WATCH_READ : 0) | (writes ? WATCH_WRITE : 0),
        (reads ? layout.FAST_READ : 0) | layout.FAST_WRITE,
      );
    }

    const { core, memory } = this.parts;
    for (const [site, marks] of this.marked) core.bytes[SITE_MARKS + site] &= ~marks;
    for (const [site, marks] of marked) core.bytes[SITE_MARKS + site] |= marks;
    for (const granule of new Set([...this.slowed.keys(), ...slowed.keys()]))
      memory.setObserved(granule, slowed.get(granule) ?? 0);
    this.marked = marked;
    this.slowed = slowed;
  }
}
