// Tells the pipeline timing model what the blocks are doing that changes the time of an access.
import type { DmaController } from '../../peripherals/dma/controller.js';
import type { ExternalBusController } from '../../peripherals/external-bus/controller.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { Pipeline } from '../../runtime/timing/pipeline.js';

interface PipelineNeighbours {
  readonly pclk: DividedClock;
  readonly dma: DmaController;
  readonly externalBus: ExternalBusController;
}

export function wirePipeline(pipeline: Pipeline, { pclk, dma, externalBus }: PipelineNeighbours): void {
  const update = (): void =>
    pipeline.setConditions({ peripheralDivisor: pclk.divisor, isDmaTransferring: dma.isTransferring });
  pclk.onChange(update);
  // The controller calls this after each reset and restore too, which covers a divisor that came from a snapshot.
  dma.onActivity = update;
  pipeline.isExternal = (address) => externalBus.covers(address);
}
