// Interrupt request batch-read registers: manual chapter 11.
// Chosen: a bit shows the request as the interrupt controller gets it, so a flag whose interrupt is disabled reads 0.
import type { Block } from '../runtime/blocks/block.js';
import { bit, register } from '../runtime/registers/layout.js';

/** A field's name and the request that it shows, or a gap. */
type Bit = readonly [field: string, request: string] | undefined;

function channels(field: string, request: string, first: number, count = 4): Bit[] {
  return Array.from({ length: count }, (_, index) => [`${field}${first + index}`, `${request}${first + index}`]);
}

function serial(channel: number): Bit[] {
  return [
    [`RXIR${channel}`, `serial${channel}.receive`],
    [`TXIR${channel}`, `serial${channel}.transmit`],
    [`ISIR${channel}`, `serial${channel}.status`],
    undefined,
  ];
}

function baseTimers(first: number): Bit[] {
  return [first, first + 1].flatMap((channel) =>
    [0, 1].map((irq): Bit => [`BT${irq}IR${channel}`, `base${channel}.irq${irq}`]),
  );
}

/** From the top bit down. */
const BITS: Record<string, Bit[]> = {
  IRPR0H: channels('RTIR', 'reload', 0, 3),
  IRPR1H: [...serial(8), ...serial(9)],
  IRPR1L: [...serial(10), ...serial(11)],
  IRPR2H: channels('UDIR', 'updown', 0),
  IRPR2L: [
    ['MCIR', 'main-timer'],
    ['SCIR', 'sub-timer'],
    ['TCIR', 'watch-counter'],
  ],
  IRPR3H: channels('ICIR', 'capture', 0),
  IRPR3L: [...channels('ICIR', 'capture', 4), serial(7)[0]],
  IRPR4H: channels('OCIR', 'compare', 0),
  IRPR4L: [...channels('OCIR', 'compare', 4), ...serial(7).slice(1)],
  IRPR5H: baseTimers(4),
  IRPR5L: baseTimers(6),
  IRPR6H: baseTimers(8),
  IRPR6L: baseTimers(10),
  IRPR7H: [...baseTimers(14), undefined, ['SLIR', 'slave-interface']],
  IRPR7L: channels('DMAC', 'dma', 4),
};

const REGISTERS = Object.entries(BITS).map(([name, row]) => {
  const used = row.flatMap((entry, index) => (entry ? [{ field: entry[0], request: entry[1], at: 7 - index }] : []));
  return {
    name,
    used,
    layout: register(8, Object.fromEntries(used.map(({ field, at }) => [field, bit(at, 'read-only')]))),
  };
});

export function addInterruptBatchRead(block: Block): void {
  for (const { name, used, layout } of REGISTERS) {
    const sources = used.map(({ request, at }) => ({ signal: block.interruptInput(request), mask: 1 << at }));
    block.register(name, layout, {
      read: () => sources.reduce((value, { signal, mask }) => (signal.level ? value | mask : value), 0),
      // The interrupt controller watches every request, so each changes only with an alarm or an access.
      steady: true,
      afterWrite: () => block.report('guest-error', `${name}: it is read-only; clear the flag in its peripheral`),
    });
  }
}
