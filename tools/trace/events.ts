// What a trace reports, and how each event reads as a line.
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import type { IssuedReset } from '../../peripherals/power/reset-controller.js';
import { disassembleAt } from '../../runtime/debug/disassembly.js';
import type { MemoryAccess } from '../../runtime/memory/access.js';
import { selectedRegister, type Cell } from '../../runtime/registers/io-space.js';
import type { System } from '../../runtime/system.js';
import type { CycleSplit } from '../../runtime/timing/cycle-split.js';

type EventsParts = Pick<System, 'cpu' | 'memory' | 'io' | 'symbols'>;

export interface Moment {
  readonly cycle: number;
  readonly seconds: number;
}

interface Event extends Moment {
  /** The instruction; for an interrupt, the handler's first; for DMA, the CPU's next; for a reset, where the CPU was. */
  readonly pc: number;
  /** One line with all of it, as `fr80 run --trace` prints it. Invisible characters are escaped. */
  readonly text: string;
}

interface AccessedRegister {
  readonly name: string;
  /** Those that lie wholly in the bytes accessed. */
  readonly fields: Readonly<Record<string, number>>;
}

interface IoEvent extends Event, Pick<MemoryAccess, 'address' | 'width' | 'value' | 'origin'> {
  readonly kind: 'read' | 'write';
  readonly registers: readonly AccessedRegister[];
}

export type TraceEvent =
  | (Event & { readonly kind: 'instruction' })
  /** Under pipeline timing, this follows each traced instruction that has stalled. Its moment is the instruction's end. */
  | (Event & { readonly kind: 'stall'; readonly split: CycleSplit })
  | IoEvent
  | (Event & { readonly kind: 'interrupt'; readonly vector: number; readonly returnAddress: number })
  | (Event & { readonly kind: 'reset'; readonly cause: IssuedReset['cause'] });

const PLACE_COLUMNS = 24;
const EVENT_COLUMNS = 24;

function line({ symbols }: EventsParts, { cycle, seconds }: Moment, pc: number, what: string): string {
  const place = escapeInvisible(symbols.describe(pc) ?? '').padEnd(PLACE_COLUMNS);
  const source = symbols.sources.describeLine(pc);
  const event = source ? `${escapeInvisible(what).padEnd(EVENT_COLUMNS)} at ${source}` : escapeInvisible(what);
  return `${String(cycle).padStart(10)} ${seconds.toFixed(9)} ${hex(pc)} ${place} ${event}`;
}

export function instructionEvent(system: EventsParts, moment: Moment): TraceEvent {
  const { pc } = system.cpu;
  const what = disassembleAt(system, pc)?.text ?? '(not in plain memory)';
  return { kind: 'instruction', ...moment, pc, text: line(system, moment, pc, what) };
}

export function stallEvent(system: EventsParts, moment: Moment, pc: number, split: CycleSplit): TraceEvent {
  const parts = Object.entries(split).flatMap(([name, cycles]) => (cycles > 0 ? `${name} ${cycles}` : []));
  return { kind: 'stall', ...moment, pc, split, text: line(system, moment, pc, `  cycles: ${parts.join(', ')}`) };
}

function accessedRegister(cell: Cell, { kind, address, width, value }: MemoryAccess): AccessedRegister {
  const register = selectedRegister(cell, kind);
  const shift = 8 * (cell.place.address + cell.place.size - address - width);
  const aligned = (bits: number): number => (shift >= 0 ? bits << shift : bits >>> -shift);
  const lanes = aligned(-1 >>> (32 - 8 * width));
  const fields = Object.entries(register?.layout.fields ?? {})
    .filter(([, { mask }]) => (mask & ~lanes) === 0)
    .map(([name, { mask, low }]) => [name, (aligned(value) & mask) >>> low] as const);
  return { name: register?.name ?? cell.place.names.join('/'), fields: Object.fromEntries(fields) };
}

function describeRegister({ name, fields }: AccessedRegister): string {
  const values = Object.entries(fields).map(([field, value]) => `${field}=${value < 10 ? value : hex(value, 1)}`);
  return values.length > 0 ? `${name} {${values.join(' ')}}` : name;
}

export function ioEvent(system: EventsParts, moment: Moment, access: MemoryAccess): TraceEvent {
  const { kind, address, width, origin, pc } = access;
  const value = (access.value & (-1 >>> (32 - 8 * width))) >>> 0;
  const cells = new Set(Array.from({ length: width }, (_, byte) => system.io.cellAt(address + byte)));
  const registers = [...cells].flatMap((cell) => (cell ? [accessedRegister(cell, access)] : []));
  const names = registers.map(describeRegister).join(' ') || '(no register)';
  const what = `${origin === 'dma' ? 'DMA ' : ''}${kind} ${hex(address, 4)} = ${hex(value, 2 * width)} ${names}`;
  return { kind, ...moment, pc, address, width, value, origin, registers, text: line(system, moment, pc, `  ${what}`) };
}

export function interruptEvent(system: EventsParts, moment: Moment, vector: number, returnAddress: number): TraceEvent {
  const { pc } = system.cpu;
  const symbol = system.symbols.describe(returnAddress);
  const what = `  interrupt ${vector} from ${hex(returnAddress)}${symbol ? ` <${symbol}>` : ''}`;
  return { kind: 'interrupt', ...moment, pc, vector, returnAddress, text: line(system, moment, pc, what) };
}

export function resetEvent(system: EventsParts, moment: Moment, { cause, message, pc }: IssuedReset): TraceEvent {
  return { kind: 'reset', ...moment, pc, cause, text: line(system, moment, pc, `  reset: ${message}`) };
}
