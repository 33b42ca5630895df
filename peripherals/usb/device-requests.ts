// How a device of the user's answers the standard requests of USB 2.0, section 9.4, given its descriptors.
import { readConfiguration, type Configuration } from './configuration.js';
import * as usb from './protocol.js';

export const AFTER_BUS_RESET = {
  address: 0,
  configuration: 0,
  /** By interface. One that is missing is at setting 0. */
  alternateSettings: {} as Record<number, number>,
  remoteWakeUp: false,
  /** The addresses of the endpoints whose next packet is DATA1. */
  odd: [] as number[],
  /** Those that the host has halted. */
  halted: [] as number[],
  /** Those whose latest answer was a stall of the device's own. */
  stalled: [] as number[],
};
export type AttachedState = typeof AFTER_BUS_RESET;

export interface Descriptors {
  readonly deviceDescriptor: Uint8Array;
  readonly configurationDescriptor: Uint8Array;
}

/** The data for the host, and what changes if the request is accepted. */
export interface StandardAnswer {
  readonly data: number[];
  readonly changes?: Partial<AttachedState>;
}

const [ENDPOINT_HALT, REMOTE_WAKE_UP] = [0, 1];
const CONFIGURATION_COUNT_AT = 17;

export class StandardRequests {
  private readonly configuration: Configuration;

  constructor(
    private readonly descriptors: Descriptors,
    private readonly state: AttachedState,
  ) {
    this.configuration = readConfiguration(descriptors.configurationDescriptor);
  }

  /** The endpoint at that address in the interfaces' present settings. Only a configured device has any. */
  endpointAt(address: number): usb.EndpointDescription | undefined {
    const { configuration, alternateSettings } = this.state;
    if (!configuration) return undefined;
    const active = this.configuration.settings.filter(
      ({ number, alternate }) => alternate === (alternateSettings[number] ?? 0),
    );
    return active.find(({ endpoints }) => address in endpoints)?.endpoints[address];
  }

  /** Undefined where the specification has a device stall, or where only the user's device can know the answer. */
  answer(request: usb.UsbRequest): StandardAnswer | undefined {
    const { value, index } = request;
    const { state, descriptors } = this;
    switch (usb.standardCodeOf(request)) {
      case usb.Standard.getDescriptor:
        if (value === usb.Descriptor.device << 8) return { data: [...descriptors.deviceDescriptor] };
        return value === usb.Descriptor.configuration << 8
          ? { data: [...descriptors.configurationDescriptor] }
          : undefined;
      case usb.Standard.setAddress:
        return value > 127 ? undefined : { data: [], changes: { address: value } };
      case usb.Standard.getConfiguration:
        return { data: [state.configuration] };
      case usb.Standard.setConfiguration:
        return this.setConfiguration(value & 0xff);
      case usb.Standard.getInterface:
        return this.hasInterface(index) ? { data: [state.alternateSettings[index] ?? 0] } : undefined;
      case usb.Standard.setInterface:
        return this.setInterface(index, value);
      case usb.Standard.getStatus:
        return this.getStatus(request);
      case usb.Standard.setFeature:
      case usb.Standard.clearFeature:
        return this.changeFeature(request, request.request === usb.Standard.setFeature);
      default:
        return undefined;
    }
  }

  private hasInterface(wanted: number): boolean {
    return this.state.configuration !== 0 && this.configuration.settings.some(({ number }) => number === wanted);
  }

  private hasEndpoint(address: number): boolean {
    return (address & ~usb.TO_HOST) === 0 || this.endpointAt(address) !== undefined;
  }

  /** 9.1.1.5 and 9.4.5: the endpoints go back to DATA0, and are no longer halted. */
  private restarting(isAffected: (address: number) => boolean): Partial<AttachedState> {
    const others = (addresses: number[]): number[] =>
      addresses.filter((address) => (address & usb.ENDPOINT_NUMBER) === 0 || !isAffected(address));
    const { odd, halted, stalled } = this.state;
    return { odd: others(odd), halted: others(halted), stalled: others(stalled) };
  }

  private setConfiguration(value: number): StandardAnswer | undefined {
    // Only the first configuration's descriptor is known. Any others are taken to be numbered from 1.
    const count = this.descriptors.deviceDescriptor[CONFIGURATION_COUNT_AT];
    if (value !== 0 && value !== this.configuration.value && !(count > 1 && value <= count)) return undefined;
    return { data: [], changes: { ...this.restarting(() => true), configuration: value, alternateSettings: {} } };
  }

  private setInterface(wanted: number, setting: number): StandardAnswer | undefined {
    const settings = this.configuration.settings.filter(({ number }) => number === wanted);
    if (!this.hasInterface(wanted) || !settings.some(({ alternate }) => alternate === setting)) return undefined;
    const restarted = this.restarting((address) => settings.some(({ endpoints }) => address in endpoints));
    return {
      data: [],
      changes: { ...restarted, alternateSettings: { ...this.state.alternateSettings, [wanted]: setting } },
    };
  }

  private getStatus(request: usb.UsbRequest): StandardAnswer | undefined {
    const { index } = request;
    const { halted, stalled, remoteWakeUp } = this.state;
    switch (usb.recipientOf(request)) {
      case usb.Recipient.device:
        return { data: [Number(this.configuration.selfPowered) | (Number(remoteWakeUp) << 1), 0] };
      case usb.Recipient.interface:
        return this.hasInterface(index) ? { data: [0, 0] } : undefined;
      case usb.Recipient.endpoint:
        return this.hasEndpoint(index) ? { data: [Number([...halted, ...stalled].includes(index)), 0] } : undefined;
      default:
        return undefined;
    }
  }

  private changeFeature(request: usb.UsbRequest, set: boolean): StandardAnswer | undefined {
    const { value, index } = request;
    const recipient = usb.recipientOf(request);
    if (recipient === usb.Recipient.device && value === REMOTE_WAKE_UP && this.configuration.canWakeHost) {
      return { data: [], changes: { remoteWakeUp: set } };
    }
    if (recipient !== usb.Recipient.endpoint || value !== ENDPOINT_HALT || !this.hasEndpoint(index)) return undefined;
    if (!set) return { data: [], changes: this.restarting((address) => address === index) };
    // 9.4.5 advises against a halt on endpoint 0.
    return index & usb.ENDPOINT_NUMBER
      ? { data: [], changes: { halted: [...new Set([...this.state.halted, index])] } }
      : undefined;
  }
}
