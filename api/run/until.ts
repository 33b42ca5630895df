// The conditions that end a run: `until` in RunOptions.
import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import type { Condition, Match, Stop } from '../../runtime/run/stop.js';
import { TextSearch } from '../../tools/text-search.js';
import { checkAmount, checkChoice, checkFunction, checkOptions } from '../checks.js';
import { checkLevel, Pins } from '../connections/pins.js';
import { serialChannelOf } from '../connections/serial.js';
import { locate, locateCode } from '../guest/place.js';
import type { MachineParts } from '../setup/build-machine.js';

type Having<Key extends string> = Extract<Condition, Record<Key, unknown>>;
/** Says that a condition has come true. */
type Report = (found?: Pick<Match, 'text' | 'groups'>) => void;

/** What is watched of a variable whose symbol has no size. */
const WORD_BYTES = 4;

function holds(predicate: () => unknown): boolean {
  const answer = predicate();
  if (answer instanceof Promise) throw new InputError('a function in until cannot be async, since a run does not wait');
  return Boolean(answer);
}

function watchText({ system, events, hardware }: MachineParts, condition: Having<'text'>, report: Report): Remove {
  checkOptions(condition, 'until', ['text', 'channel']);
  const { text, channel: wanted = hardware.serial[0] ? 0 : 'stdout' } = condition;
  if (!(text instanceof RegExp || (typeof text === 'string' && text !== '')))
    throw new InputError('until.text must be text or a RegExp');
  const [decoder, search] = [new TextDecoder(), new TextSearch(text)];
  function hear(bytes: Uint8Array): void {
    const found = search.add(decoder.decode(bytes, { stream: true }));
    if (found) report({ text: found.text, groups: found.groups });
  }
  if (typeof wanted === 'string') return events.on(checkChoice(wanted, 'until.channel', ['stdout', 'stderr']), hear);
  serialChannelOf(hardware, system.chip.name, wanted, 'until.channel');
  return events.on('serial', (bytes, channel) => void (channel === wanted && hear(bytes)));
}

function watchPin({ system, hardware }: MachineParts, condition: Having<'pin'>, report: Report): Remove {
  const pin = new Pins(system, hardware).named(condition.pin);
  if ('edge' in condition) {
    checkOptions(condition, 'until', ['pin', 'edge']);
    const edge = checkChoice(condition.edge, 'until.edge', ['rising', 'falling', 'any']);
    return pin.watch(({ level }) => void ((edge === 'any' || level === (edge === 'rising')) && report()));
  }
  checkOptions(condition, 'until', ['pin', 'level', 'edge']);
  if (condition.level === undefined) throw new InputError('until.pin needs a level or an edge');
  const wanted = checkLevel(condition.level);
  if (pin.level === wanted) report();
  return pin.watch(({ level }) => void (level === wanted && report()));
}

function watchWrites({ system }: MachineParts, condition: Having<'watch'>, report: Report): Remove {
  checkOptions(condition, 'until', ['watch', 'when']);
  checkFunction(condition.when, 'until.when');
  const { address, size = WORD_BYTES } = locate(system, condition.watch);
  const ask = (): void => void (holds(condition.when) && report());
  ask();
  return system.hooks.watch({ role: 'stop', start: address, size, reads: false, writes: true, onAccess: ask });
}

/** Watches for a run's conditions, from when it is made until it is released. */
export class Until {
  /** The tick of `system.nanoseconds` at which the earliest `time` condition comes true. */
  private deadline: { readonly nanosecond: number; readonly report: Report } | undefined;
  private readonly predicates: (() => void)[] = [];
  private readonly removers: Remove[] = [];
  private match: Match | undefined;
  /** Callers compare the whole stop of a lone place, time or text with what they expect, so it gets no visible key. */
  private readonly hidesMatch: boolean;

  constructor(
    private readonly parts: MachineParts,
    until: Condition | readonly Condition[] | undefined,
  ) {
    const conditions: readonly Condition[] = until === undefined ? [] : [until].flat();
    if (Array.isArray(until) && until.length === 0) throw new InputError('until is an empty list');
    this.hidesMatch =
      typeof until === 'object' && until ? 'time' in until || 'text' in until : typeof until !== 'function';
    try {
      for (const [index, condition] of conditions.entries()) {
        this.watch(condition, (found) => {
          this.match ??= { condition, index, ...found };
          parts.system.runner.requestBreak();
        });
      }
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** The nanosecond past which a run may not go. */
  get nanosecond(): number {
    return this.deadline?.nanosecond ?? Infinity;
  }

  /** As `Runner.run`, but it also ends when a condition comes true. */
  run(cycle: number, stopWhenIdle: boolean, nanosecond: number): Stop {
    const { runner, core, cpu, nanoseconds } = this.parts.system;
    let stop: Stop = { reason: 'limit' };
    // No instruction's hook asks the predicates while the CPU is halted, so they are asked at each event too.
    for (let isOver = false; !this.hasMatched() && !isOver;) {
      const nextEvent = this.predicates.length > 0 ? Math.max(runner.nextEvent, core.cycles + 1) : cycle;
      stop = runner.run(Math.min(cycle, nextEvent), stopWhenIdle, nanosecond);
      isOver = stop.reason !== 'limit' || core.cycles >= cycle || nanoseconds.ticks >= nanosecond;
    }
    if (this.match && stop.reason === 'limit') stop = { reason: 'breakpoint', address: cpu.pc };
    if (stop.reason === 'limit' && nanoseconds.ticks >= this.nanosecond) this.deadline?.report();
    if (!this.match) return stop;
    return Object.defineProperty(stop, 'matched', { value: this.match, enumerable: !this.hidesMatch });
  }

  release(): void {
    for (const remove of this.removers.splice(0)) remove();
  }

  private hasMatched(): boolean {
    for (const ask of this.predicates) if (!this.match) ask();
    return this.match !== undefined;
  }

  private watch(condition: Condition, report: Report): void {
    const { parts, removers } = this;
    if (typeof condition === 'function') {
      const ask = (): void => void (holds(condition) && report());
      this.predicates.push(ask);
      removers.push(parts.system.hooks.atEveryInstruction(ask, { onlyLooks: true }));
    } else if (typeof condition !== 'object' || !condition) {
      removers.push(parts.system.hooks.atAddress(locateCode(parts.system, condition), () => report(), 'stop'));
    } else if ('time' in condition) {
      checkOptions(condition, 'until', ['time']);
      checkAmount(condition.time, 'until.time');
      const nanosecond = Math.round(condition.time * 1e9);
      if (nanosecond < this.nanosecond) this.deadline = { nanosecond, report };
    } else if ('pin' in condition) {
      removers.push(watchPin(parts, condition, report));
    } else if ('watch' in condition) {
      removers.push(watchWrites(parts, condition, report));
    } else {
      if (!('text' in condition)) checkOptions(condition, 'until', ['time', 'text', 'pin', 'watch']);
      removers.push(watchText(parts, condition, report));
    }
  }
}
