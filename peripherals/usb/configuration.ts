// Reads a configuration descriptor: USB 2.0, 9.6.3 to 9.6.6. It may be cut short or malformed.
import { Descriptor, endpointsIn, type EndpointDescription } from './protocol.js';

const [VALUE_AT, ATTRIBUTES_AT] = [5, 7];
const [REMOTE_WAKE_UP, SELF_POWERED] = [0x20, 0x40];

export interface InterfaceSetting {
  readonly number: number;
  readonly alternate: number;
  /** By endpoint address. */
  readonly endpoints: Record<number, EndpointDescription>;
}

export interface Configuration {
  /** What SET_CONFIGURATION selects it by. */
  readonly value: number;
  readonly selfPowered: boolean;
  readonly canWakeHost: boolean;
  readonly settings: readonly InterfaceSetting[];
}

export function readConfiguration(bytes: Uint8Array): Configuration {
  const starts: number[] = [];
  for (let at = 0; at + 4 <= bytes.length && bytes[at] > 0; at += bytes[at]) {
    if (bytes[at + 1] === Descriptor.interface) starts.push(at);
  }
  const settings = starts.map((at, index) => ({
    number: bytes[at + 2],
    alternate: bytes[at + 3],
    endpoints: endpointsIn(bytes.subarray(at, starts[index + 1])),
  }));
  return {
    value: bytes[VALUE_AT],
    selfPowered: (bytes[ATTRIBUTES_AT] & SELF_POWERED) !== 0,
    canWakeHost: (bytes[ATTRIBUTES_AT] & REMOTE_WAKE_UP) !== 0,
    // Endpoints that come with no interface descriptor are taken for those of interface 0.
    settings: settings.length > 0 ? settings : [{ number: 0, alternate: 0, endpoints: endpointsIn(bytes) }],
  };
}
