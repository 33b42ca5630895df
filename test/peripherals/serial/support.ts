import { bench, type Edge } from '../../support/bench.js';

/** PCLK after a reset, with the default crystal. */
export const PCLK_HERTZ = 500_000;
export const [PE, FRE, ORE, RDRF, TDRE, TBI] = [0x20, 0x10, 0x08, 0x04, 0x02, 0x01];

type Settings = Partial<Record<'SMR' | 'ESCR' | 'SCR', Record<string, number>>>;
export type Bench = ReturnType<typeof bench>;

/** One channel of a bench, set up with 10 PCLK to a bit. `io` has its registers without the channel's number. */
export function channel(number: number, { SMR = {}, ESCR, SCR }: Settings, chip: Bench = bench()) {
  const io = new Proxy(chip.io, { get: (all, name: string) => all[name + number] });
  io.SMR.write(SMR);
  io.BGR0.write(9);
  if (ESCR) io.ESCR.write(ESCR);
  if (SCR) io.SCR.write(SCR);
  const port = chip.machine.serial(number);
  const sent: number[] = [];
  const results: unknown[] = [];
  port.onData((word) => sent.push(word));
  port.onTransfer((result) => results.push(result));
  const requests = (name: string) => chip.system.wires.request(`serial${number}.${name}`).level;
  return { ...chip, chip, io, port, sent, results, requests };
}

/** Gives channels 1 and 2 their first group of pins. `clocks` are the channels whose SCK is an output. */
export function routePins({ io }: Bench, clocks: number[] = []) {
  io.EPFR7.write(0x0a);
  io.EPFR8.write(0x0a);
  io.PFR0.write(clocks.includes(1) ? 0x50 : 0x10);
  io.PFR1.write(clocks.includes(2) ? 0x05 : 0x01);
}

/** Records a package pin from now on. The result gives its level at ticks from now, `step` apart, as 0s and 1s. */
export function trace({ machine, pclk }: Bench, name: string) {
  const pin = machine.pin(name);
  const start = pclk.now;
  const edges: Edge[] = [{ at: start, level: pin.level }];
  pin.watch(({ level }) => edges.push({ at: pclk.now, level }));
  const levelAt = (tick: number) => Number(edges.findLast(({ at }) => at <= start + tick)!.level);
  return {
    edges: () => edges.slice(1).map(({ at }) => at - start),
    levels: (count: number, step: number, first = 0) =>
      Array.from({ length: count }, (_, index) => levelAt(first + index * step)).join(''),
  };
}

export function countAlarms({ system }: Bench, work: () => void) {
  const { scheduler } = system;
  const advanceTo = scheduler.advanceTo.bind(scheduler);
  let count = 0;
  scheduler.advanceTo = (cycle) => {
    count += Number(scheduler.nextCycle <= cycle);
    advanceTo(cycle);
  };
  work();
  return count;
}
