// Watches signals while a window of time is open, and gives their changes times that never go back.
import type { Remove } from '../../common/listeners.js';
import type { RunEvent } from '../../runtime/run/run-events.js';
import type { System } from '../../runtime/system.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import type { Instant } from '../trace/tracer.js';
import type { Probe } from './probes.js';
import { TIMESCALES, VcdWriter, type Timescale, type Value } from './vcd-writer.js';

type RecorderParts = Pick<System, 'scheduler' | 'nanoseconds' | 'host' | 'runEvents' | 'chip'>;

export interface Recording {
  readonly probes: readonly Probe[];
  readonly from: Instant;
  readonly to: Instant;
  readonly timescale: Timescale;
}

export class Recorder {
  private readonly writer: VcdWriter;
  private readonly opening: Alarm;
  private readonly closing: Alarm;
  private removers: Remove[] = [];
  private finished = false;
  /** Levels mean nothing until all are being watched, nor during a reset, a restore or a debugger's visit to the past. */
  private live = false;
  /** The file's time less the machine's, in nanoseconds. Only a jump in the machine's time changes it. */
  private shift = 0;
  /** The file's time, which stands still while the machine is not live. */
  private leftAt = 0;

  constructor(
    private readonly system: RecorderParts,
    private readonly recording: Recording,
    write: (text: string) => void,
  ) {
    const { scheduler, nanoseconds, host, chip } = system;
    const { probes, from, to, timescale } = recording;
    const alarmAt = ({ unit, tick }: Instant, ring: () => void): Alarm => {
      const alarm = scheduler.alarm(unit === 'cycle' ? scheduler : nanoseconds, ring);
      alarm.setAt(tick);
      return alarm;
    };
    this.writer = new VcdWriter(chip.name, probes, timescale, (text) => host.tell(() => write(text)));
    this.closing = alarmAt(to, () => this.finish());
    this.opening = alarmAt(from, () => this.open());
    if (this.opening.cycle <= scheduler.now && this.closing.cycle > scheduler.now) this.open();
  }

  finish(): void {
    if (this.finished) return;
    this.finished = true;
    this.opening.cancel();
    this.closing.cancel();
    for (const remove of this.removers) remove();
    this.writer.finish(this.tickOf(this.live ? this.now : this.leftAt));
  }

  private get now(): number {
    return this.system.nanoseconds.ticks + this.shift;
  }

  private tickOf(nanoseconds: number): number {
    return Math.floor(nanoseconds / TIMESCALES[this.recording.timescale]);
  }

  private open(): void {
    this.opening.cancel();
    this.removers = [
      ...this.recording.probes.map((probe, index) => probe.watch((value) => this.notice(index, value))),
      this.system.runEvents.listen((event) => this.onRunEvent(event)),
    ];
    this.readAll();
  }

  private notice(index: number, value: Value): void {
    // Peripherals' alarms ring before the one that closes the window in the same cycle.
    const isOver = this.finished || this.system.scheduler.now >= this.closing.cycle;
    if (this.live && !isOver) this.writer.set(this.tickOf(this.now), index, value);
  }

  private readAll(): void {
    this.live = true;
    for (const [index, probe] of this.recording.probes.entries()) this.notice(index, probe.read());
  }

  private onRunEvent(event: RunEvent): void {
    if (this.system.host.isReplaying) return;
    if (event === 'leave') {
      this.live = false;
      this.leftAt = this.now;
    } else if (event === 'arrive') {
      this.shift += this.leftAt - this.now;
      this.readAll();
    }
  }
}
