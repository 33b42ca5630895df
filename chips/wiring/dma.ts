// Wires the DMA controller to what can ask it for a transfer.
import { DmaChannel } from '../../peripherals/dma/channel.js';
import { DmaController } from '../../peripherals/dma/controller.js';
import { DmaHandshake } from '../../peripherals/dma/handshake.js';
import { DmaPort } from '../../peripherals/dma/port.js';
import {
  InterruptRequesters,
  type InterruptRouting,
  type Requester,
  type DmaWires,
} from '../../peripherals/dma/requests.js';
import type { ExternalBusController } from '../../peripherals/external-bus/controller.js';
import type { InterruptController } from '../../peripherals/interrupt-controller.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block' | 'chip' | 'wires' | 'bus' | 'diagnostics' | 'memory' | 'guard' | 'scheduler'>;

interface DmaNeighbours {
  readonly pclk: DividedClock;
  readonly tclk: DividedClock;
  readonly interrupts: InterruptController;
  readonly externalBus: ExternalBusController;
}

const CHANNELS_WITH_PINS = 4;

/** By channel. Vendor code gives the USB endpoints' channels; the slave interface's are simply placed. */
function devicesOf({ usb, slaveDma }: ChipWires): (DmaWires | undefined)[] {
  const [usb1, usb2, usb3, usb4, usb5] = usb.dma;
  return [usb2, usb3, undefined, usb1, usb4, usb5, slaveDma.receive, slaveDma.transmit];
}

function numbered(name: string, first: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${name}${first + index}`);
}

const INTERRUPT_ROUTING: Pick<InterruptRouting, 'clearSelects' | 'excluded'> = {
  clearSelects: [...[0, 8, 16, 24].map((first) => numbered('external', first, 8)), numbered('reload', 0, 3)],
  // Manual 12.5.
  excluded: ['delay'],
};

function deviceRequester(channel: Block, wires: DmaWires): Requester {
  const done = wires.done && channel.eagerOutput(wires.done);
  return {
    lines: [channel.input(wires.request)],
    activeLevel: true,
    finished(): void {
      done?.set(true);
      done?.set(false);
    },
  };
}

export function wireDma(
  system: Parts,
  wires: ChipWires,
  { pclk, tclk, interrupts, externalBus }: DmaNeighbours,
): DmaController {
  const requesters = new InterruptRequesters(system.block('dma-requests'), {
    ...INTERRUPT_ROUTING,
    vectors: system.chip.vectors,
    wires: system.wires,
    stops: new Map(wires.receiveErrors.map((wire, channel) => [`serial${channel}.receive`, wire])),
  });
  const handshakes = Array.from(
    { length: CHANNELS_WITH_PINS },
    (_, number) => new DmaHandshake(system.block(`dma${number}-pins`), number, tclk, () => channels[number].isActive),
  );
  const channels: DmaChannel[] = devicesOf(wires).map((device, number) => {
    const block = system.block(`dma${number}`);
    return new DmaChannel(block, number, {
      interrupts: requesters,
      pin: handshakes.at(number),
      device: device && deviceRequester(block, device),
    });
  });
  const port = new DmaPort(system.bus, system.diagnostics, externalBus, handshakes);
  const controller = new DmaController(system.block('dmac'), channels, port, interrupts, pclk, system);
  interrupts.onLevelChange = () => controller.review();
  interrupts.isFollowedBy.push(() => controller.hasWork);
  // DREQ is not seen while TCLK is stopped.
  tclk.onChange(() => controller.review());
  return controller;
}
