// Reads stubs, for the chip file's `stubs` key and for `Machine.addStub`.
import { hex } from '../../common/hex.js';
import {
  FIRST_REQUEST_VECTOR,
  LEAST_URGENT_LEVEL,
  MOST_URGENT_LEVEL,
  VECTOR_LIMIT,
  type ChipDescription,
  type StubDescription,
} from '../../runtime/chip.js';
import { ADDRESS_SPACE, checkLimit, MIB } from '../../runtime/loaders/limits.js';
import type { ByteRange } from '../../runtime/registers/stub-map.js';
import type { Entry } from './entry.js';
import { checkOutsideMemory } from './memory.js';
import type { Section } from './section.js';
import { codePlaceIn } from './start.js';

type Kind = StubDescription['kind'];

const KEYS: Record<Kind, readonly string[]> = {
  hold: ['address', 'size', 'value'],
  ignore: ['address', 'size', 'value'],
  bits: ['address', 'size', 'set', 'clear'],
  console: ['address', 'size'],
  interrupt: ['vector', 'period', 'level'],
  function: ['address', 'returns'],
};

const NANOSECOND_EXPONENTS = { s: 9, ms: 6, us: 3, '\u00b5s': 3, '\u03bcs': 3, ns: 0 };
/** Over eleven days in nanoseconds, and small enough for guest times to stay exact. */
const LONGEST_PERIOD = 1e15;

function rangeIn(item: Entry, chip: ChipDescription, largest: number): ByteRange {
  const entry = item.at('address');
  const name = entry.name();
  const register =
    name && chip.registers.find(({ names }) => names.includes(name.toUpperCase()) || names.includes(name));
  if (name && !register) {
    if (chip.registers.length === 0) throw entry.expected('a 32-bit address, as a number or a string that begins 0x');
    throw entry.unknown(
      'register',
      name,
      chip.registers.flatMap(({ names }) => names),
    );
  }
  const address = register ? register.address : entry.integer('a 32-bit address', 0, ADDRESS_SPACE - 1);
  const size = item.at('size').between('a size in bytes', 1, largest, register ? register.size : 1);
  if (address + size > ADDRESS_SPACE) throw item.error('it runs past the end of the address space');
  checkOutsideMemory(chip, { address, size }, `the stub at ${hex(address, 4)}`, item);
  return { address, size };
}

function registerIn(item: Entry, chip: ChipDescription): ByteRange {
  const { address, size } = rangeIn(item, chip, 4);
  if (size === 3) throw item.at('size').expected('1, 2 or 4');
  if (address % size !== 0) throw item.at('address').expected(`a multiple of the size, ${size}`);
  return { address, size };
}

/** A number that fits the range, or one byte if the range is longer than a word. The default is 0. */
function valueIn(entry: Entry, size: number): number {
  const bytes = size > 4 ? 1 : size;
  const wanted =
    size > 4 ? 'a value for each byte, up to 0xFF' : `a value of ${8 * size} bits, since the size is ${size}`;
  return entry.given ? entry.integer(wanted, 0, 256 ** bytes - 1) : 0;
}

function readBits(item: Entry, chip: ChipDescription): StubDescription {
  const range = registerIn(item, chip);
  const [set, clear] = ['set', 'clear'].map((key) => valueIn(item.at(key), range.size));
  if (set === 0 && clear === 0) throw item.error('it changes no bit: give a mask as "set" or "clear"');
  if (set & clear) throw item.error(`the bits ${hex((set & clear) >>> 0, 2 * range.size)} are both set and cleared`);
  return { kind: 'bits', ...range, set, clear };
}

function readInterrupt(item: Entry): StubDescription {
  const vector = item.at('vector').between('a vector', FIRST_REQUEST_VECTOR, VECTOR_LIMIT - 1);
  const [period, levelEntry] = [item.at('period'), item.at('level')];
  const wanted = 'a guest time such as "1ms" or "250us", or a number of cycles';
  const nanoseconds = period.quantity(wanted, NANOSECOND_EXPONENTS, LONGEST_PERIOD);
  return {
    kind: 'interrupt',
    vector,
    level: levelEntry.given ? levelEntry.between('a level', MOST_URGENT_LEVEL, LEAST_URGENT_LEVEL) : undefined,
    period: nanoseconds ?? period.integer(wanted, 1, LONGEST_PERIOD),
    unit: nanoseconds === undefined ? 'cycles' : 'ns',
  };
}

function readKind(kind: Kind, item: Entry, chip: ChipDescription): StubDescription {
  switch (kind) {
    case 'hold':
    case 'ignore': {
      const range = rangeIn(item, chip, ADDRESS_SPACE);
      if (kind === 'hold' && range.size > MIB) {
        throw item.at('size').error('a stub holds 1 MiB at most: add RAM under "memory" for more');
      }
      return { kind, ...range, value: valueIn(item.at('value'), range.size) };
    }
    case 'bits':
      return readBits(item, chip);
    case 'console':
      return { kind, ...registerIn(item, chip) };
    case 'interrupt':
      return readInterrupt(item);
    case 'function': {
      const entry = item.at('returns');
      const returns = entry.given ? entry.integer('a 32-bit value', -(2 ** 31), 2 ** 32 - 1) >>> 0 : undefined;
      return { kind, ...codePlaceIn(item.at('address')), returns };
    }
  }
}

/** What a stub applies to, and what it does there. No two stubs may have the same `subject`. */
export function describeStub(stub: StubDescription): { subject: string; effect: string } {
  if (stub.kind === 'interrupt') {
    const level = stub.level === undefined ? '' : `, at level ${stub.level}`;
    return { subject: `vector ${stub.vector}`, effect: `interrupt every ${stub.period} ${stub.unit}${level}` };
  }
  if (stub.kind === 'function') {
    const { place, returns } = stub;
    const subject = `function ${typeof place === 'number' ? hex(place) : place}`;
    return { subject, effect: returns === undefined ? 'returns' : `returns ${hex(returns)}` };
  }
  const { address, size } = stub;
  const span = size === 1 ? hex(address, 4) : `${hex(address, 4)}-${hex(address + size - 1, 4)}`;
  const shown = (value: number): string => hex(value, size > 4 ? 2 : 2 * size);
  if (stub.kind === 'bits') {
    const settings = [stub.set && `set ${shown(stub.set)}`, stub.clear && `clear ${shown(stub.clear)}`];
    return {
      subject: `bits ${shown((stub.set | stub.clear) >>> 0)} of ${span}`,
      effect: settings.filter(Boolean).join(', '),
    };
  }
  if (stub.kind === 'console') return { subject: span, effect: 'console' };
  return { subject: span, effect: `${stub.kind}, ${stub.kind === 'hold' ? 'from' : 'reading'} ${shown(stub.value)}` };
}

/** Reads one stub, and adds its subject to `taken`, which says where each earlier one was given. */
export function readStub(item: Entry, chip: ChipDescription, taken: Map<string, string>): StubDescription {
  const kind = item.at('kind').choice('kind of stub', Object.keys(KEYS) as Kind[]);
  item.allowOnly(['kind', ...KEYS[kind], 'comment']);
  const stub = readKind(kind, item, chip);
  const { subject } = describeStub(stub);
  if (taken.has(subject)) throw item.error(`${taken.get(subject)} is already a stub for ${subject}`);
  taken.set(subject, item.path || 'there');
  return stub;
}

export const STUBS: Section = {
  keys: ['stubs'],
  since: 2,
  read(root, chip) {
    const list = root.at('stubs');
    const items = list.items();
    checkLimit('stubs', items.length, list.where);
    const taken = new Map<string, string>();
    const stubs = items.map((item) => readStub(item, chip, taken));
    const heldBytes = stubs.reduce((sum, stub) => sum + (stub.kind === 'hold' ? stub.size : 0), 0);
    checkLimit('heldBytes', heldBytes, list.where);
    const changes = stubs.map(describeStub).map(({ subject, effect }) => [`the stub for ${subject}`, effect]);
    return { stubs, changes: Object.fromEntries(changes) };
  },
};
