// The timing models, and the figures of the pipeline model that no document gives. docs/timing.md explains each.

export const TIMING_MODELS = ['basic', 'pipeline'] as const;

/** `basic` counts each instruction's own cycles. `pipeline` adds interlocks, and waits for flash, registers and buses. */
export type TimingModel = (typeof TIMING_MODELS)[number];

export interface PipelineParameters {
  /** The wait cycles of a read from flash, for each value of FCTLR.FWC. A chip with no such field takes the first. */
  readonly flashWaits: readonly [number, number, number, number];
  /** How long a read of a register takes beyond the instruction's own cycle, in periods of PCLK. */
  readonly ioReadPeriods: number;
  /** How long a write to a register has the bus, in periods of PCLK. */
  readonly ioWritePeriods: number;
  /** How many writes to the external bus may be under way while the CPU goes on. */
  readonly externalWriteBuffer: number;
  /** The cycles that each access to a register or the external bus loses while a DMA transfer is under way. */
  readonly dmaContention: number;
}

/** Every one of these is chosen, and none has been checked on silicon. */
export const CHOSEN_PIPELINE_PARAMETERS: PipelineParameters = {
  flashWaits: [0, 1, 2, 3],
  ioReadPeriods: 2,
  ioWritePeriods: 2,
  externalWriteBuffer: 1,
  dmaContention: 1,
};
