// Wires the DMA controller to what can ask it for a transfer.
import { DmaChannel } from '../../peripherals/dma/channel.js';
import { DmaController } from '../../peripherals/dma/controller.js';
import { DmaHandshake } from '../../peripherals/dma/handshake.js';
import { DmaPort } from '../../peripherals/dma/port.js';
import { InterruptRequesters, type InterruptRouting, type Requester } from '../../peripherals/dma/requests.js';
import type { ExternalBusController } from '../../peripherals/external-bus/controller.js';
import type { InterruptController } from '../../peripherals/interrupt-controller.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';

interface DmaNeighbours {
  readonly pclk: DividedClock;
  readonly tclk: DividedClock;
  readonly interrupts: InterruptController;
  readonly externalBus: ExternalBusController;
}

const CHANNELS_WITH_PINS = 4;

/** By channel. Vendor code gives the USB endpoints' channels; the slave interface's are simply placed. */
const DEVICES = ['usb2', 'usb3', undefined, 'usb1', 'usb4', 'usb5', 'slave-receive', 'slave-transmit'];

function numbered(name: string, first: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${name}${first + index}`);
}

const INTERRUPT_ROUTING: InterruptRouting = {
  clearSelects: [...[0, 8, 16, 24].map((first) => numbered('external', first, 8)), numbered('reload', 0, 3)],
  // Manual 12.5.
  excluded: ['delay'],
};

function deviceRequester(system: System, name: string): Requester {
  const done = system.signal(`dma-done.${name}`);
  return {
    lines: [system.signal(`dma-request.${name}`)],
    activeLevel: true,
    finished(): void {
      done.set(true);
      done.set(false);
    },
  };
}

export function wireDma(system: System, { pclk, tclk, interrupts, externalBus }: DmaNeighbours): DmaController {
  const requesters = new InterruptRequesters(system.block('dma-requests'), INTERRUPT_ROUTING);
  const handshakes = Array.from(
    { length: CHANNELS_WITH_PINS },
    (_, number) => new DmaHandshake(system.block(`dma${number}-pins`), number, tclk, () => channels[number].isActive),
  );
  const channels: DmaChannel[] = DEVICES.map(
    (device, number) =>
      new DmaChannel(system.block(`dma${number}`), number, {
        interrupts: requesters,
        pin: handshakes.at(number),
        device: device === undefined ? undefined : deviceRequester(system, device),
      }),
  );
  const port = new DmaPort(system, externalBus, handshakes);
  const controller = new DmaController(system.block('dmac'), channels, port, interrupts, pclk);
  interrupts.onLevelChange = () => controller.review();
  interrupts.isFollowedBy.push(() => controller.hasWork);
  // DREQ is not seen while TCLK is stopped.
  tclk.onChange(() => controller.review());
  return controller;
}
