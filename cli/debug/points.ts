// The numbered breakpoints and watchpoints of a debugging session.
import type { SourceDebugger } from '../../api/debug/source-debugger.js';
import type { FrameView } from '../../api/debug/source-values.js';
import { Machine } from '../../api/machine.js';
import { InputError, type MemoryAccess, type WatchpointOptions } from '../../index.js';
import type { CodePlace } from '../../tools/source/places.js';
import { quote } from '../terminal/wording.js';
import { AccessTrigger, PlaceTrigger, ResetTrigger, ValueTrigger, type Trigger, type TriggerHit } from './triggers.js';

export interface Point {
  readonly number: number;
  readonly kind:
    'Breakpoint' | 'Temporary breakpoint' | 'Watchpoint' | 'Read watchpoint' | 'Access watchpoint' | 'Catchpoint';
  readonly trigger: Trigger;
  isEnabled: boolean;
  hits: number;
}

export interface Hit extends TriggerHit {
  readonly point: Point;
}

const WATCH_KINDS = { write: 'Watchpoint', read: 'Read watchpoint', access: 'Access watchpoint' } as const;

export class Points {
  /** Every point. While one is enabled, it maps to the function that disarms it. */
  private readonly points = new Map<Point, (() => void) | undefined>();
  private lastNumber = 0;

  constructor(private readonly source: SourceDebugger) {}

  get all(): Point[] {
    return [...this.points.keys()];
  }

  addBreakpoint(places: readonly CodePlace[], { isTemporary = false, condition = '' } = {}): Point {
    return this.add(
      isTemporary ? 'Temporary breakpoint' : 'Breakpoint',
      new PlaceTrigger(this.source, places),
      condition,
    );
  }

  /** Stops at each access, whether or not it changes anything. The names in `condition` are those of `frame`. */
  addAccessWatch(
    frame: FrameView,
    address: number,
    watch: Required<WatchpointOptions> & { expression: string },
    condition = '',
  ): Point {
    return this.add(WATCH_KINDS[watch.on], new AccessTrigger(this.source, frame, address, watch), condition);
  }

  /** Stops when a C expression changes. With `isFixed`, it watches the memory that the expression names now. */
  addValueWatch(frame: FrameView, expression: string, { isFixed = false, condition = '' } = {}): Point {
    return this.add('Watchpoint', new ValueTrigger(this.source, frame, expression, isFixed), condition);
  }

  addResetCatch(machine: Machine): Point {
    const resets = Machine.partsOf(machine).blocks?.clocks.resets.issued;
    if (!resets) throw new InputError('nothing can reset the flat chip');
    return this.add('Catchpoint', new ResetTrigger(this.source, resets), '');
  }

  numbered(text: string): Point {
    const point = this.all.find(({ number }) => String(number) === text);
    if (!point) throw new InputError(`there is no breakpoint number ${quote(text)}`);
    return point;
  }

  setEnabled(point: Point, isEnabled: boolean): void {
    if (!this.points.has(point)) return;
    this.points.get(point)?.();
    this.points.set(point, isEnabled ? point.trigger.arm() : undefined);
    point.isEnabled = isEnabled;
  }

  remove(point: Point): void {
    this.setEnabled(point, false);
    this.points.delete(point);
  }

  /** Call it before the machine runs or goes back. */
  prepare(): void {
    for (const { trigger, isEnabled } of this.all) if (isEnabled) trigger.prepare?.();
  }

  /** Whether a breakpoint would stop the machine where it is. */
  get stopsHere(): boolean {
    return this.all.some(({ trigger, isEnabled }) => isEnabled && trigger instanceof PlaceTrigger && trigger.hit());
  }

  /**
   * Returns the points that caused a stop, watchpoints first. It counts their hits, and deletes those that have
   * expired.
   */
  takeHits(access?: MemoryAccess): Hit[] {
    const hits = this.all.flatMap((point) => {
      const hit = point.isEnabled ? point.trigger.hit(access) : undefined;
      return hit ? [{ ...hit, point }] : [];
    });
    for (const { point, hasLeftScope } of hits) {
      point.hits++;
      if (point.kind === 'Temporary breakpoint' || hasLeftScope) this.remove(point);
    }
    const isBreakpoint = ({ point }: Hit): number => Number(point.trigger instanceof PlaceTrigger);
    return hits.sort((a, b) => isBreakpoint(a) - isBreakpoint(b));
  }

  private add(kind: Point['kind'], trigger: Trigger, condition: string): Point {
    trigger.setCondition(condition);
    const disarm = trigger.arm();
    const point = { kind, trigger, number: ++this.lastNumber, isEnabled: true, hits: 0 };
    this.points.set(point, disarm);
    return point;
  }
}
