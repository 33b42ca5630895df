// The instances of our blocks that a chip file puts on the bare chip. Their registers are laid out as on the MB91660.
import { hex } from '../../common/hex.js';
import { levelRegisterNames } from '../../peripherals/interrupt-controller.js';
import {
  FIRST_REQUEST_VECTOR,
  LAST_REQUEST_VECTOR,
  VECTOR_LIMIT,
  type ChipDescription,
  type PeripheralInstance,
  type RegisterAddress,
} from '../../runtime/chip.js';
import { ADDRESS_SPACE, checkLimit } from '../../runtime/loaders/limits.js';
import { IO_MAP } from '../io-map.js';
import { SERIAL_CHANNELS } from '../wiring/wires.js';
import { FROM_FILE, type Entry } from './entry.js';
import { checkOutsideMemory } from './memory.js';
import { unlessBare, type Section } from './section.js';

const LAST_RELOAD_CHANNEL = 31;

/** A register, at an offset from the address that `base` gives. */
type PlacedRegister = readonly [base: Entry, offset: number, size: 1 | 2 | 4, ...names: string[]];

interface Instance {
  readonly peripheral: PeripheralInstance;
  /** The name that `fr80 chip` lists its registers under. No two instances may have the same one. */
  readonly block: string;
  readonly registers: readonly PlacedRegister[];
  /** Each interrupt request, with the entry that gives its vector. One that has none is not connected. */
  readonly requests?: Readonly<Record<string, Entry>>;
}

interface Kind {
  /** Besides `kind`, `address` and `comment`. */
  readonly keys: readonly string[];
  /** `count` is the number of instances of this kind that came before, which is the default channel. */
  read(item: Entry, count: number): Instance;
}

const KINDS: Record<PeripheralInstance['kind'], Kind> = {
  'interrupt-controller': {
    keys: ['vectorCount', 'vectorsPerRegister'],
    read(item) {
      const [least, usual] = [FIRST_REQUEST_VECTOR + 1, LAST_REQUEST_VECTOR + 1];
      const shape = {
        vectorCount: item.at('vectorCount').between('a number of vectors', least, VECTOR_LIMIT, usual),
        vectorsPerRegister: item.at('vectorsPerRegister').between('a number', 1, 2, 1),
      };
      return {
        peripheral: { kind: 'interrupt-controller', ...shape },
        block: 'interrupt-controller',
        registers: levelRegisterNames(shape).map((name, index) => [item.at('address'), index, 1, name]),
      };
    },
  },
  'delay-interrupt': {
    keys: ['vector'],
    read(item) {
      if (!item.at('vector').given) throw item.at('vector').expected('a vector');
      return {
        peripheral: { kind: 'delay-interrupt' },
        block: 'delay-interrupt',
        registers: [[item.at('address'), 0, 1, 'DICR']],
        requests: { delay: item.at('vector') },
      };
    },
  },
  'reload-timer': {
    keys: ['channel', 'vector'],
    read(item, count) {
      const channel = item.at('channel').between('a channel', 0, LAST_RELOAD_CHANNEL, count);
      const offsets = { TMRLRA: 0, TMR: 2, TMCSR: 6 };
      return {
        peripheral: { kind: 'reload-timer', channel },
        block: `reload${channel}`,
        registers: Object.entries(offsets).map(([name, offset]) => [
          item.at('address'),
          offset,
          2,
          `${name}${channel}`,
        ]),
        requests: { [`reload${channel}`]: item.at('vector') },
      };
    },
  },
  serial: {
    keys: ['channel', 'receiveVector', 'transmitVector', 'statusVector'],
    read(item, count) {
      const channel = item.at('channel').between('a channel', 0, SERIAL_CHANNELS - 1, count);
      const block = `serial${channel}`;
      const model = IO_MAP.filter((register) => register.block === block);
      const sources = ['receive', 'transmit', 'status'];
      return {
        peripheral: { kind: 'serial', channel },
        block,
        registers: model.map(({ address, size, names }) => [
          item.at('address'),
          address - model[0].address,
          size,
          ...names,
        ]),
        requests: Object.fromEntries(sources.map((source) => [`${block}.${source}`, item.at(`${source}Vector`)])),
      };
    },
  },
  port: {
    keys: ['name', 'directionAddress'],
    read(item) {
      const wanted = 'one or two letters or digits in a string, such as "0" or "A"';
      const name = item.at('name').text(wanted).trim().toUpperCase();
      if (!/^[A-Z\d]{1,2}$/.test(name)) throw item.at('name').expected(wanted);
      return {
        peripheral: { kind: 'port', name },
        block: `port${name}`,
        registers: [
          [item.at('address'), 0, 1, `PDR${name}`],
          [item.at('directionAddress'), 0, 1, `DDR${name}`],
        ],
      };
    },
  },
};

function readInstances(items: readonly Entry[]): Instance[] {
  const instances: Instance[] = [];
  for (const item of items) {
    const kind = item.at('kind').choice('kind of peripheral', Object.keys(KINDS) as PeripheralInstance['kind'][]);
    item.allowOnly(['kind', 'address', ...KINDS[kind].keys, 'comment']);
    const instance = KINDS[kind].read(item, instances.filter(({ peripheral }) => peripheral.kind === kind).length);
    const twin = instances.findIndex(({ block }) => block === instance.block);
    if (twin >= 0) throw item.error(`${items[twin].path} is already ${instance.block}`);
    instances.push(instance);
  }
  return instances;
}

function placeRegisters(instances: readonly Instance[], chip: ChipDescription): RegisterAddress[] {
  const owners = new Map<number, string>();
  const placed = instances.flatMap(({ block, registers }) =>
    registers.map(([base, offset, size, ...names]): RegisterAddress => {
      const address = base.integer('a 32-bit address', 0, ADDRESS_SPACE - 1) + offset;
      const name = `${names.join('/')} at ${hex(address, 4)}`;
      if (address + size > ADDRESS_SPACE) throw base.error(`${names[0]} runs past the end of the address space`);
      if (address % size !== 0) {
        throw base.error(`${name} is misaligned: a ${8 * size}-bit register needs a multiple of ${size}`);
      }
      checkOutsideMemory(chip, { address, size }, name, base);
      for (let at = address; at < address + size; at++) {
        if (owners.has(at)) throw base.error(`${name} overlaps ${owners.get(at)}`);
        owners.set(at, `${name} (block ${block})`);
      }
      return { names, block, address, size, isAdded: true, ...FROM_FILE };
    }),
  );
  return placed.sort((a, b) => a.address - b.address);
}

export const PERIPHERALS: Section = {
  keys: ['peripherals'],
  since: 2,
  refuses: unlessBare,
  read(root, chip) {
    const items = root.at('peripherals').items();
    checkLimit('addedPeripherals', items.length, root.at('peripherals').where);
    const instances = readInstances(items);
    const peripherals = instances.map(({ peripheral }) => peripheral);
    const registers = placeRegisters(instances, chip);
    const controller = peripherals.find((peripheral) => peripheral.kind === 'interrupt-controller');
    const vectors = instances
      .flatMap(({ requests = {} }) => Object.entries(requests))
      .filter(([, entry]) => entry.given)
      .map(([request, entry]) => {
        if (!controller) throw entry.error('a vector needs a peripheral of the kind "interrupt-controller"');
        const vector = entry.between(
          "one of the controller's vectors,",
          FIRST_REQUEST_VECTOR,
          controller.vectorCount - 1,
        );
        return { vector, requests: [request], ...FROM_FILE };
      });
    const changes = [
      ...registers.map(({ names, address }) => [`register ${names[0]}`, hex(address, 4)]),
      ...vectors.map(({ requests, vector }) => [`vector ${requests[0]}`, `${vector}`]),
      ...(controller ? [['vectorCount', `${controller.vectorCount}`]] : []),
    ];
    return { peripherals, registers, vectors, changes: Object.fromEntries(changes) };
  },
};
