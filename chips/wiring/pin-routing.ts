// Which pins each peripheral signal can use, and the register bits that choose among them: manual 15.4.
import type { PinFunction, PinSelector } from '../../peripherals/ports/pin-function.js';
import type { PortDescription } from '../../peripherals/ports/port.js';
import { PINOUT } from '../pinout.js';

/** The bits that exist in each port's registers. */
export const PORTS: readonly PortDescription[] = [
  { name: '0', pins: 0xff, functions: 0xff, pullUps: 0xff },
  { name: '1', pins: 0xff, functions: 0xff, pullUps: 0xff },
  { name: '2', pins: 0xff, functions: 0xff, pullUps: 0 },
  { name: '3', pins: 0xff, functions: 0xff, pullUps: 0 },
  { name: '4', pins: 0xff, functions: 0xff, pullUps: 0 },
  { name: '5', pins: 0xff, functions: 0xff, pullUps: 0xff },
  { name: '6', pins: 0xff, functions: 0xda, pullUps: 0xff },
  { name: '7', pins: 0xff, functions: 0xff, pullUps: 0xff, firstAnalogInput: 0 },
  { name: '8', pins: 0xff, functions: 0xff, pullUps: 0xff, firstAnalogInput: 8 },
  { name: '9', pins: 0x07, functions: 0, pullUps: 0x07, analogOutputs: ['DA0', 'DA1', 'DA2'] },
  { name: 'A', pins: 0xff, functions: 0xdf, pullUps: 0xff, firstAnalogInput: 16 },
  { name: 'G', pins: 0xff, functions: 0x77, pullUps: 0 },
  { name: 'H', pins: 0x0f, functions: 0x05, pullUps: 0 },
  { name: 'K', pins: 0x0f, functions: 0, pullUps: 0x0c, crystal: 0x03 },
];

const PIN_OF = new Map(PINOUT.flatMap(({ name, functions }) => functions.map((other) => [other, name] as const)));

function routed(
  signal: string,
  direction: PinFunction['direction'],
  selector?: PinSelector,
  more?: Partial<PinFunction>,
): PinFunction {
  const pins = ['', '_1', '_2', '_3'].flatMap((suffix) => PIN_OF.get(signal + suffix) ?? []);
  return { signal, direction, pins, selector, ...more };
}

/** A field whose value is the number of a group. */
function inputField(name: string, epfr: number, low: number, width: number, channel?: string): PinSelector {
  return { name: `${name}E`, epfr, low, width, enablesOutput: false, channel };
}

/** A field with a bit for each group. */
function outputField(name: string, epfr: number, low: number, width: number, channel?: string): PinSelector {
  return { ...inputField(name, epfr, low, width, channel), enablesOutput: true };
}

function each(count: number, make: (index: number) => PinFunction | PinFunction[]): PinFunction[] {
  return Array.from({ length: count }, (_, index) => make(index)).flat();
}

function serial(n: number): PinFunction[] {
  const [channel, epfr, width] = [`serial${n}`, 6 + n, n === 0 ? 3 : 2];
  const far = { hasFarEnd: true };
  return [
    routed(`SOUT${n}`, 'both', outputField(`SOUT${n}`, epfr, 2 * width - 1, width, channel), far),
    routed(`SCK${n}`, 'both', outputField(`SCK${n}`, epfr, width - 1, width, channel), far),
    routed(`SIN${n}`, 'in', inputField(`SIN${n}`, epfr, 0, width - 1, channel), far),
  ];
}

function baseTimer(n: number): PinFunction[] {
  const [channel, epfr, low] = [`base${n}`, 20 + (n >> 1), 3 * (n & 1)];
  return [
    routed(`TIOA${n}`, n & 1 ? 'both' : 'out', outputField(`TIOA${n}`, epfr, low + 1, 2, channel)),
    routed(`TIOB${n}`, 'in', inputField(`TIOB${n}`, epfr, low, 1, channel)),
  ];
}

function reloadTimer(n: number): PinFunction[] {
  const [channel, epfr, low] = [`reload${n}`, 33 + (n >> 1), [0, 3, 4][n]];
  return [
    routed(`TMO${n}`, 'out', outputField(`TMO${n}`, epfr, low + 1, 2, channel)),
    routed(`TMI${n}`, 'in', inputField(`TMI${n}`, epfr, low, 1, channel)),
  ];
}

function externalInterrupt(n: number): PinFunction {
  const [epfr, low, width] =
    n < 20 ? [28 + (n >> 3), n & 7, 1] : n === 20 ? [31, 0, 1] : n < 24 ? [31, 2 * (n - 21) + 1, 2] : [32, n & 7, 1];
  return routed(`INT${n}`, 'in', inputField(`INT${n}`, epfr, low, width), { asynchronous: true });
}

function upDownCounter(n: number): PinFunction[] {
  const selector = inputField(`UDIN${n}`, 18, 2 * n, 2);
  return ['AIN', 'BIN', 'ZIN'].map((name) => routed(`${name}${n}`, 'in', selector));
}

const SLAVE = outputField('SIF', 35, 0, 2);
const twoDigits = (n: number): string => String(n).padStart(2, '0');

/** Where two outputs are sent to one pin, the earlier has it (15.5). */
export const PIN_FUNCTIONS: readonly PinFunction[] = [
  ...each(12, serial),
  ...each(16, baseTimer),
  ...each(3, reloadTimer),
  ...each(8, (n) => routed(`OUT${n}`, 'out', outputField(`OUT${n}`, n >> 1, 3 * (n & 1), 3))),
  ...each(16, (n) => routed(`SIFD${n}`, 'both', SLAVE)),
  ...['SIFDRQR', 'SIFDRQT'].map((name) => routed(name, 'out', SLAVE)),
  ...['SIFCS', 'SIFRD', 'SIFWR', 'SIFA'].map((name) => routed(name, 'in', SLAVE, { idle: name !== 'SIFA' })),
  ...each(8, (n) => routed(`IN${n}`, 'in', inputField(`IN${n}`, 4 + (n >> 2), 2 * (n & 3), 2))),
  ...each(2, (n) => routed(`FRCK${n}`, 'in', inputField(`FRCK${n}`, 34, 2 * n, 2))),
  ...each(4, upDownCounter),
  ...each(32, externalInterrupt),
  routed('ADTRG0', 'in', inputField('ADTRG0', 19, 1, 3)),
  ...each(4, (n) => [routed(`DREQ${n}`, 'in'), routed(`DACK${n}`, 'out'), routed(`DEOP${n}`, 'out')]),
  ...each(24, (n) => routed(`A${twoDigits(n)}`, 'out')),
  ...each(16, (n) => routed(`D${twoDigits(n)}`, 'both')),
  ...'CS0 CS1 CS2 CS3 AS RD WR0 WR1 SYSCLK'.split(' ').map((name) => routed(name, 'out')),
  routed('RDY', 'in'),
];
