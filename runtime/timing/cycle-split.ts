/** Where some cycles went under pipeline timing. The four add up to all of them. */
export interface CycleSplit {
  /** The instructions' own cycles, as basic timing counts them for code and data on the chip. */
  readonly executing: number;
  /** Waiting for a register that an earlier instruction was still loading. */
  readonly interlock: number;
  /** Waiting for instructions to come from flash or the external bus. */
  readonly fetch: number;
  /** Waiting for the bus to take an access, or for data that the instruction itself needs. */
  readonly data: number;
}

/** The parts of a split that are not `executing`. */
export type Stalls = Omit<CycleSplit, 'executing'>;

export function splitOf(cycles: number, { interlock, fetch, data }: Stalls): CycleSplit {
  return { executing: cycles - interlock - fetch - data, interlock, fetch, data };
}

export const NO_CYCLES: CycleSplit = { executing: 0, interlock: 0, fetch: 0, data: 0 };

/** `a + times * b`, part by part. */
export function addSplits(a: CycleSplit, b: CycleSplit, times = 1): CycleSplit {
  return {
    executing: a.executing + times * b.executing,
    interlock: a.interlock + times * b.interlock,
    fetch: a.fetch + times * b.fetch,
    data: a.data + times * b.data,
  };
}

export function cyclesIn({ executing, interlock, fetch, data }: CycleSplit): number {
  return executing + interlock + fetch + data;
}
