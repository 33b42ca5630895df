// Ways to put each block of the chip to work. A random firmware combines a few of them.
import { IO_MAP } from '../../../chips/io-map.js';
import type { Random } from '../random.js';

export type Write = readonly [register: string, value: number | string];

/** A write, a read of a register or of a word of memory, a store to such a word, or a flip of some bits of a register. */
export type Step = Write | { read: string | number } | { store: number } | { flip: string; bits: number };

/** Accesses in quick succession, with nothing between them that would withdraw what the core has been told. */
export interface Burst {
  before?: Write[];
  repeated: Step[];
}

export interface Scene {
  setUp: Write[];
  /** Each call gives something that firmware might do to the block while it runs. */
  operate(): Write[];
  burst?(): Burst;
  /** Registers that are worth reading and polling. */
  reads: string[];
  /** By vector: the writes that clear the request. */
  handlers?: Record<number, Write[]>;
  pins?: string[];
}

/** RAM that the CPU and the DMA controller share. */
export const BUFFER = 0x3c000;
export const BUFFER_BYTES = 0x800;
/** RAM that holds a routine, which DMA may rewrite. */
export const ROUTINE = 0x3d000;
export const EXTERNAL_RAM = 0x400000;
/** Where the registers of `addTestPeripherals` lie. The second is chosen to share its published records with PDR0. */
export const USER_REGISTERS = { UDATA: 0x5010, USTAT: 0x5014, USUM: 0x5016, UTIME: 0x5018, UPLAIN: 0x6000 };

const byte = (random: Random) => random.below(256);
const oneOf = (random: Random, ...choices: Write[][]) => random.pick(choices);

function port(random: Random): Scene {
  const name = random.pick(['0', '0', '1', '1', '2', 'H']);
  const other = random.pick(['0', '1', '5']);
  return {
    setUp: [[`DDR${name}`, random.pick([0xff, 0x0f, 7, byte(random)])]],
    operate: () =>
      random.chance(0.9)
        ? [[`PDR${random.pick([name, name, other])}`, random.pick([0, 1, 2, 3, byte(random)])]]
        : [[random.pick([`DDR${name}`, `DDR${other}`, `PFR${name}`, `PCR${other}`]), byte(random)]],
    burst() {
      const data = `PDR${name}`;
      const step = () =>
        random.pick<Step>([[data, random.below(16)], { flip: data, bits: 1 << random.below(4) }, { read: data }]);
      return { before: [[`DDR${name}`, 0x0f]], repeated: Array.from({ length: random.between(1, 5) }, step) };
    },
    reads: [`PDR${name}`, `PDR${name}`, `PDR${other}`],
    pins: [0, 1, 2, 3].flatMap((pin) => [`P${name}${pin}`, `P${other}${pin}`]),
  };
}

function reloadTimer(random: Random): Scene {
  const n = random.between(1, 2);
  const mode = (random.below(3) << 9) | random.pick([0x1a, 0x1a, 0x12, 0x0a, 0x1012, 0x1112]);
  const routing: Write[] = [['ADCHE', 0], ['EPFR33', 0x10], ['EPFR34', 0x20], ['PFR7', 0x18]]; // prettier-ignore
  return {
    setUp: [...routing, [`TMRLRA${n}`, random.pick([3, 60, 500, 0xffff])], [`TMCSR${n}`, mode | 1]],
    operate: () =>
      oneOf(
        random,
        [[`TMCSR${n}`, mode | random.below(2)]],
        [[`TMRLRA${n}`, random.below(300)]],
        [[`TMCSR${n}`, 0], [`TMCSR${n}`, mode | 1]], // prettier-ignore
      ),
    // With its flag already set and no interrupt, the timer reloads with no alarm.
    burst: () => ({
      before: [[`TMRLRA${n}`, random.between(3, 40)], [`TMCSR${n}`, 0], [`TMCSR${n}`, 0x13]], // prettier-ignore
      repeated: [{ read: `TMR${n}` }],
    }),
    reads: [`TMR${n}`, `TMR${n}`, `TMCSR${n}`, 'IRPR0H'],
    handlers: { 20: [[`TMCSR${n}`, mode]] },
    pins: ['P73', 'P74', 'P76', 'P77'],
  };
}

function compareTimer(random: Random): Scene {
  const lap = random.pick([40, 700, 0x10010, 0xffffffff]);
  const clock = random.pick([0, 0, 1, 3]);
  // prettier-ignore
  const setUp: Write[] = [
    ['CPCLR0', lap], ['TCDT0', random.pick([0, 0xff80, 0xffffff00])], ['TCCSH0', random.below(2)], ['OCCP0', random.below(40)],
    ['OCSL0', random.pick([0, 0x01, 0x11])], ['ICS01', random.pick([0, 0x13])], ['EPFR4', 1], ['PFR2', 0x10], ['TCCSL0', clock],
  ];
  return {
    setUp,
    operate: () => oneOf(random, [['TCCSL0', clock | random.pick([0, 0x10, 0x40])]], [['OCCP0', random.below(700)]]),
    reads: ['TCDT0', 'TCDT0', 'TCDT0', 'TCCSH0', 'OCSL0', 'OCSH1', 'IPCP0'],
    handlers: { 43: [['TCCSH0', 1]], 44: [['ICS01', 0x13]], 45: [['OCSL0', 0x11]] },
    pins: ['P24', 'P00'],
  };
}

function baseTimer(random: Random): Scene {
  const isPair = random.chance(0.2);
  const mode = isPair ? 0xb0 : (random.below(2) << 12) | (random.between(1, 3) << 4);
  const enables = random.pick([0, 0x10, 0x50]);
  const upperHalf: Write[] = isPair ? [['BT1PCSR', 1]] : [];
  // prettier-ignore
  const setUp: Write[] = [
    ['BT0TMCR', mode], ...upperHalf, ['BT0PCSR', random.pick([30, 200, 2000])], ['BT0PDUT', random.below(30)],
    ['BT0STC', enables], ['EPFR20', 2], ['PFR0', random.below(2)], ['BT0TMCR', mode | 3],
  ];
  return {
    setUp,
    operate: () => oneOf(random, [['BT0PDUT', random.below(30)]], [['BT0TMCR', mode | random.pick([0, 2, 3, 3])]]),
    burst: () => ({ before: [['BT0STC', enables]], repeated: [{ read: 'BT0STC' }] }),
    reads: ['BT0TMR', 'BT0TMR', 'BT1TMR', 'BT0STC', 'PDR0'],
    handlers: { 46: [['BT0STC', enables]] },
    pins: ['P00', 'P01'],
  };
}

function upDownCounter(random: Random): Scene {
  return {
    setUp: [['RCRL0', byte(random)], ['CCR0', random.pick([0x18, 0x718, 0xc08])], ['CSR0', 0xa0]], // prettier-ignore
    operate: () => [['CSR0', random.pick([0xa0, 0x80, 0])]],
    reads: ['UDCRL0', 'CSR0', 'CCR0'],
    handlers: { 40: [['CSR0', 0xa0]] },
    pins: ['P10', 'P11'],
  };
}

/** A UART on P04 and P05, or a CSIO master on P10 to P12. */
function serial(random: Random): Scene {
  const isUart = random.chance(0.6);
  const n = isUart ? 1 : 2;
  const control = () => random.pick([0x03, 0x03, 0x13, 0x0b, 0x01]);
  // prettier-ignore
  const setUp: Write[] = [
    [`SMR${n}`, isUart ? 0x01 : 0x43], [`BGR0${n}`, random.between(3, 12)], [`SCR${n}`, control()],
    [`EPFR${6 + n}`, isUart ? 0x08 : 0x0a], [isUart ? 'PFR0' : 'PFR1', random.pick([0, isUart ? 0x10 : 0x05])],
  ];
  return {
    setUp,
    operate: () => (random.chance(0.6) ? [[`TDR${n}`, byte(random)]] : [[`SCR${n}`, control()]]),
    burst: () => ({ repeated: [{ read: `SSR${n}` }, { read: `RDR${n}` }, { read: `SSR${n}` }] }),
    reads: [`SSR${n}`, `SSR${n}`, `RDR${n}`, `SCR${n}`, isUart ? 'PDR0' : 'PDR1'],
    handlers: {
      [isUart ? 23 : 26]: [[`SCR${n}`, 0x03], [`SSR${n}`, 0x80]], // prettier-ignore
      [isUart ? 24 : 27]: [[`TDR${n}`, byte(random)], [`SCR${n}`, random.pick([0x03, 0x0b])]], // prettier-ignore
    },
    pins: isUart ? ['P04', 'P05'] : ['P10', 'P11', 'P12'],
  };
}

function analog(random: Random): Scene {
  return {
    setUp: [['SCIS00', random.between(1, 7)], ['ADST00', 4], ['ADCT0', 0], ['ADCR0', random.pick([0, 8])], ['DACR0', 1]], // prettier-ignore
    operate: () => oneOf(random, [['SCCR0', random.pick([1, 1, 5, 0x10])]], [['DADR0', byte(random)]]),
    reads: ['ADCR0', 'ADSR0', 'SCCR0', 'SCFD0'],
    handlers: { 42: [['ADCR0', 8], ['SCCR0', 0x10]] }, // prettier-ignore
  };
}

function externalInterrupts(random: Random): Scene {
  return {
    setUp: [['ELVR0', random.pick([0xaa, 0xff, 0xfa])], ['EIRR0', 0], ['ENIR0', random.below(16)]], // prettier-ignore
    operate: () => oneOf(random, [['EIRR0', 0]], [['ENIR0', random.below(16)]]),
    reads: ['EIRR0', 'PDR1'],
    handlers: { 16: [['EIRR0', 0]] },
    pins: ['P10', 'P11', 'P12'],
  };
}

function delayInterrupt(random: Random): Scene {
  return {
    setUp: [],
    operate: () => [['DICR', Number(random.chance(0.8))]],
    burst: () => ({ before: [['ICR47', 16]], repeated: [['DICR', 0], ['DICR', 1], { read: BUFFER }] }), // prettier-ignore
    reads: ['DICR'],
    handlers: { 63: [['DICR', 0]] },
  };
}

/** The firmware keeps the next clear pattern in R9, and so gets it wrong only where it means to. */
function watchdog(random: Random): Scene {
  return {
    setUp: [['WDTCR0', random.pick([0, 1, 3, 15])], ['WDTCPR0', 'kick']], // prettier-ignore
    operate: () => [['WDTCPR0', random.chance(0.02) ? byte(random) : 'kick']],
    burst: () => ({ repeated: [['WDTCPR0', 'kick']] }),
    reads: ['WDTCR0', 'WDTCPR0', 'RSTRR'],
  };
}

function clocks(random: Random): Scene {
  return {
    setUp: [['MTMCR', random.pick([0x58, 0x18])]],
    operate: () =>
      oneOf(
        random,
        [['DIVR2', random.below(6) << 4]],
        [['DIVR0', random.below(3) << 5]],
        [['FCTLR', 0x800 | (random.below(4) << 8)]],
      ),
    reads: ['MTMCR', 'CMONR', 'DIVR2'],
    handlers: { 41: [['MTMCR', 0x58]] },
  };
}

function dma(random: Random): Scene {
  const n = random.below(3);
  const inBuffer = () => BUFFER + 0x300 + random.below(0x200);
  const enables = () => random.pick([0, 0, 1 << 24]);
  const copy = (): Write[] => {
    const source = random.pick([inBuffer(), inBuffer(), inBuffer(), 0x80000, EXTERNAL_RAM, 'TMR0', 0x3ff80]);
    const destination = random.pick([inBuffer(), inBuffer(), inBuffer(), inBuffer(), EXTERNAL_RAM, 'PDR1']);
    const step = (address: unknown) => (typeof address === 'string' ? 3 : random.pick([0, 0, 0, 1, 3]));
    const size = destination === 'PDR1' ? 0 : source === 'TMR0' ? 1 : random.below(3);
    const extraUnits = random.pick([0, 0, 3, 15]);
    const byTimer = random.chance(0.15) ? 1 << 20 : 0;
    const addressing = (step(source) << 12) | (step(destination) << 8) | random.pick([0, 0, 0x4480]);
    const control = 2 ** 31 + (enables() | byTimer | (random.below(2) << 16) | addressing | (size << 4) | extraUnits);
    // prettier-ignore
    return [
      [`DCCR${n}`, 0], [`DSAR${n}`, source], [`DDAR${n}`, destination], [`IORR${n}`, 0x44],
      [`DTCR${n}`, random.between(1, Math.floor(180 / (extraUnits + 1)))], [`DCSR${n}`, 0], [`DCCR${n}`, control],
    ];
  };
  // prettier-ignore
  const patch = (): Write[] => [
    [`DCCR${n}`, 0], [`DSAR${n}`, `routine${random.below(2)}`], [`DDAR${n}`, ROUTINE], [`DTCR${n}`, 32], [`DCCR${n}`, 0x80010010],
  ];
  const meddle = (): Write[] =>
    oneOf(
      random,
      [['DMACR', random.pick([0, 0x80008000])], ['DMACR', 0x80000000]], // prettier-ignore
      [['DILVR', random.below(16)]],
      [[`DTCR${n}`, random.between(1, 40)]],
      [[`DDAR${n}`, inBuffer()]],
    );
  /** The CPU works on the very words that a long copy is passing through. */
  const race = (): Burst => {
    const [source, destination] = [BUFFER + 0x100, BUFFER + 0x500];
    const within = (start: number) => start + 4 * random.below(0x70);
    const step = () =>
      random.pick<Step>([{ store: within(source) }, { read: within(destination) }, { store: within(destination) }]);
    // prettier-ignore
    const before: Write[] = [
      [`DCCR${n}`, 0], [`DSAR${n}`, source], [`DDAR${n}`, destination], [`DTCR${n}`, 0x70], [`DCCR${n}`, 0x80010020],
    ];
    return { before, repeated: Array.from({ length: 4 }, step) };
  };
  return {
    burst: race,
    setUp: [['DMACR', 0x80000000]],
    operate: () => random.weighted([[6, copy], [1, patch], [2, meddle]])(), // prettier-ignore
    reads: [`DCSR${n}`, `DCSR${n}`, `DTCR${n}`, `DSAR${n}`, `DDAR${n}`, `DCCR${n}`],
    handlers: { [57 + n]: [[`DCSR${n}`, 0]] },
  };
}

function userPeripherals(random: Random): Scene {
  return {
    setUp: [['USTAT', random.pick([0, 2])]],
    operate: () => oneOf(random, [['UDATA', random.value()]], [['UPLAIN', byte(random)]], [['USTAT', 2]]),
    burst: () => ({
      before: [['UDATA', random.word() | 1]],
      repeated: [{ read: 'USUM' }, { read: 'UDATA' }, { read: 'USUM' }, { read: 'UPLAIN' }],
    }),
    reads: [...Object.keys(USER_REGISTERS), 'UDATA', 'USUM'],
    handlers: { 62: [['USTAT', 2]] },
  };
}

/** Blocks that would stop the firmware, or that the writer relies on. */
const LEFT_ALONE = /^(clock|reset|low-power|external-bus|flash|wild-register|interrupt-controller|watchdog|reload|dma)/;

/** Writes anything to the registers of any other block. */
function anyBlock(random: Random): Scene {
  const { block } = random.pick(IO_MAP.filter((place) => !LEFT_ALONE.test(place.block)));
  const names = IO_MAP.flatMap((place) => (place.block === block ? place.names[0] : []));
  const write = (): Write => [
    random.pick(names),
    random.pick([random.word(), random.word() & random.word(), random.below(20)]),
  ];
  return { setUp: Array.from({ length: 12 }, write), operate: () => [write()], reads: names };
}

export const SCENES: readonly (readonly [weight: number, scene: (random: Random) => Scene])[] = [
  [5, port],
  [5, dma],
  [3, serial],
  [3, anyBlock],
  [2, reloadTimer],
  [2, compareTimer],
  [2, baseTimer],
  [2, delayInterrupt],
  [2, watchdog],
  [2, userPeripherals],
  [1, upDownCounter],
  [1, analog],
  [1, externalInterrupts],
  [1, clocks],
];
