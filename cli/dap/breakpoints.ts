// The protocol's breakpoints. Each request gives a whole group, which replaces the one before.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { SourceValue } from '../../api/debug/source-values.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import { lineOfPlaces, placesOfLine, type CodePlace } from '../../tools/source/places.js';
import type { Context } from '../debug/context.js';
import { placeAt, placesNamed } from '../debug/locations.js';
import type { Point } from '../debug/points.js';
import { PlaceTrigger } from '../debug/triggers.js';
import { addressOf } from './memory.js';

export type Group = `source ${string}` | 'function' | 'instruction' | 'data' | 'reset';

const ACCESSES = { write: 'write', read: 'read', readWrite: 'access' } as const;

/**
 * Only a value that is in memory can be watched. Its identifier encodes the watch, so the adapter keeps no state for
 * it.
 */
export function dataBreakpointInfo({
  name,
  address,
  size,
}: Pick<SourceValue, 'name' | 'address' | 'size'>): Dap.DataBreakpointInfoResponse['body'] {
  if (address === undefined || size === 0) return { dataId: null, description: `${name} is not in memory` };
  return {
    dataId: `${hex(address)} ${size} ${name}`,
    description: `${name} (${size} bytes at ${hex(address)})`,
    accessTypes: ['write', 'read', 'readWrite'],
  };
}

export class Breakpoints {
  private readonly groups = new Map<Group, Point[]>();

  constructor(private readonly context: Context) {}

  groupOf(point: Point): Group | undefined {
    return [...this.groups].find(([, points]) => points.includes(point))?.[0];
  }

  /** Lines count from 1. */
  setInSource(path: string, wanted: readonly Pick<Dap.SourceBreakpoint, 'line' | 'condition'>[]): Dap.Breakpoint[] {
    const { files, sources, debug } = this.context;
    const file = files.nameOf(path, debug.source.files) ?? path;
    return this.replace(`source ${path}`, wanted, ({ line, condition }) =>
      this.addAt(placesOfLine(sources, { file, line }), condition),
    );
  }

  setOnFunctions(wanted: readonly Dap.FunctionBreakpoint[]): Dap.Breakpoint[] {
    return this.replace('function', wanted, ({ name, condition }) =>
      this.addAt(placesNamed(this.context, name), condition),
    );
  }

  setOnInstructions(wanted: readonly Dap.InstructionBreakpoint[]): Dap.Breakpoint[] {
    return this.replace('instruction', wanted, ({ instructionReference, offset, condition }) =>
      this.addAt([placeAt(this.context, addressOf(instructionReference, offset))], condition),
    );
  }

  setOnData(wanted: readonly Dap.DataBreakpoint[]): Dap.Breakpoint[] {
    const { points, debug } = this.context;
    return this.replace('data', wanted, ({ dataId, accessType = 'write', condition }) => {
      const [, address, size, expression] = /^(0x\w+) (\d+) (.*)$/.exec(dataId) ?? [];
      if (expression === undefined || !Object.hasOwn(ACCESSES, accessType))
        throw new InputError('that is not a data breakpoint of ours');
      const watch = { length: Number(size), on: ACCESSES[accessType], expression };
      return points.addAccessWatch(debug.source.frameViews(1)[0], addressOf(address), watch, condition);
    });
  }

  setOnResets(filters: readonly string[]): Dap.Breakpoint[] {
    return this.replace('reset', filters, () => this.context.points.addResetCatch(this.context.machine));
  }

  private addAt(places: readonly CodePlace[], condition: string | undefined): Point {
    return this.context.points.addBreakpoint(places, { condition: condition?.trim() });
  }

  /**
   * Replaces a group of breakpoints. One that cannot be set is answered with the reason, and the others are still set.
   */
  private replace<Wanted>(group: Group, wanted: readonly Wanted[], add: (wanted: Wanted) => Point): Dap.Breakpoint[] {
    for (const point of this.groups.get(group) ?? []) this.context.points.remove(point);
    const points: Point[] = [];
    this.groups.set(group, points);
    return wanted.map((each) => {
      try {
        const point = add(each);
        points.push(point);
        const { number: id, trigger } = point;
        if (!(trigger instanceof PlaceTrigger)) return { id, verified: true };
        return {
          id,
          verified: true,
          line: lineOfPlaces(trigger.places)?.line,
          instructionReference: hex(trigger.address),
        };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return { verified: false, reason: 'failed', message: error.message };
      }
    });
  }
}
