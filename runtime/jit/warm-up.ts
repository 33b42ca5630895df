// Decides when to count basic blocks and when to start the translator, until there is a first translation. Counting
// slows the interpreter by a third, and starting the translator takes longer than a short program does, so both are
// rationed.

export interface WarmUpPolicy {
  /** Hot reports before the translator is started at all. */
  readonly warmUpReports: number;
  /** Until there is translated code, blocks are counted for one part in this many of the time. */
  readonly sampleOneIn: number;
}

/** Code that has no hot spot so far is sampled this many times more rarely still. */
const LUKEWARM_FACTOR = 4;
/** An access that a peripheral serves, with the alarms that it leads to, takes about as long as this many blocks. */
const BLOCKS_PER_ACCESS = 30;
/** Busy peripherals can multiply `warmUpReports` by at most this much. */
const LONGEST_DELAY_FACTOR = 4;
/** This many of those accesses take about a second. A run that long can afford the translator, however little it computes. */
const ACCESSES_OF_LONG_RUN = 1.5e6;

export class WarmUp {
  isCounting = true;
  private reports = 0;
  private reportsBeforeSample = 0;
  private cyclesToRest = 0;

  /** `threshold` is the runs of a block that make one report. */
  constructor(private readonly policy: WarmUpPolicy & { readonly threshold: number }) {}

  noteReport(): void {
    this.reports++;
  }

  /**
   * Whether it is time to start the translator. Firmware that keeps its peripherals busy has less to gain from
   * translation, and the host is still compiling the code of those peripherals, so it waits longer.
   */
  isOver(peripheralAccesses: number): boolean {
    if (peripheralAccesses >= ACCESSES_OF_LONG_RUN && this.reports > 0) return true;
    const { warmUpReports, threshold, sampleOneIn } = this.policy;
    const blocks = (this.reports + 1) * threshold * sampleOneIn;
    const slowdown = 1 + (peripheralAccesses * BLOCKS_PER_ACCESS) / blocks;
    return this.reports >= warmUpReports * Math.min(slowdown ** 2, LONGEST_DELAY_FACTOR);
  }

  /** Decides whether to count blocks next, after the guest has run for `cycles` more. */
  sample(cycles: number): void {
    if (this.isCounting) {
      const oneIn = this.policy.sampleOneIn * (this.reports > this.reportsBeforeSample ? 1 : LUKEWARM_FACTOR);
      this.cyclesToRest = this.policy.sampleOneIn > 1 ? cycles * (oneIn - 1) : 0;
    } else {
      this.cyclesToRest -= cycles;
    }
    this.isCounting = this.cyclesToRest <= 0;
    this.reportsBeforeSample = this.reports;
  }
}
