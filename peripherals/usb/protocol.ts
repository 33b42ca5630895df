// USB 2.0 at full speed, a transaction at a time. Times are in bits, at 12 MHz.

export const BITS_PER_SECOND = 12e6;
export const MILLISECOND = BITS_PER_SECOND / 1000;
export const FRAME = MILLISECOND;
export const FRAME_NUMBERS = 2048;
export const RESET_TIME = 10 * MILLISECOND;
export const RESUME_TIME = 20 * MILLISECOND;

/** With the 13 bytes of overhead that the specification allows a bulk transaction, and no bit stuffing. */
export function transactionTime(bytes: number): number {
  return 8 * (13 + bytes);
}

export type Token = 'setup' | 'in' | 'out';
/** `silence` is no answer at all. */
export type Handshake = 'ack' | 'nak' | 'stall' | 'silence';

/** The setup packet of a control transfer. */
export interface UsbRequest {
  /** Bit 7 is set when the data goes to the host. */
  readonly requestType: number;
  readonly request: number;
  readonly value: number;
  readonly index: number;
  readonly length: number;
}

export const SETUP_BYTES = 8;
/** In a request's type, and in an endpoint's address. */
export const TO_HOST = 0x80;
export const ENDPOINT_NUMBER = 0x0f;

export const Standard = {
  getStatus: 0,
  clearFeature: 1,
  setFeature: 3,
  setAddress: 5,
  getDescriptor: 6,
  setDescriptor: 7,
  getConfiguration: 8,
  setConfiguration: 9,
  getInterface: 10,
  setInterface: 11,
  synchFrame: 12,
} as const;
export const Recipient = { device: 0, interface: 1, endpoint: 2 } as const;
export const Descriptor = { device: 1, configuration: 2, interface: 4, endpoint: 5 } as const;
/** Where a device descriptor gives the packet size of endpoint 0. */
export const CONTROL_SIZE_AT = 7;

export function encodeRequest({ requestType, request, value, index, length }: UsbRequest): number[] {
  return [requestType, request, ...[value, index, length].flatMap((word) => [word & 0xff, word >> 8])];
}

export function decodeRequest(packet: readonly number[]): UsbRequest {
  const [value, index, length] = [2, 4, 6].map((at) => packet[at] | (packet[at + 1] << 8));
  return { requestType: packet[0], request: packet[1], value, index, length };
}

/** Undefined for a class or vendor request. */
export function standardCodeOf({ requestType, request }: UsbRequest): number | undefined {
  return requestType & 0x60 ? undefined : request;
}

export function recipientOf({ requestType }: UsbRequest): number {
  return requestType & 0x1f;
}

/** Whether there is a data stage toward the host, so that the status stage is an OUT. */
export function isRead({ requestType, length }: UsbRequest): boolean {
  return (requestType & TO_HOST) !== 0 && length > 0;
}

export interface EndpointDescription {
  packetSize: number;
  /** Frames between polls of an interrupt endpoint, or 0 for bulk. */
  interval: number;
}

/** By endpoint address. The descriptor may be cut short or malformed. */
export function endpointsIn(configuration: ArrayLike<number>): Record<number, EndpointDescription> {
  const endpoints: Record<number, EndpointDescription> = {};
  for (let at = 0; at + 7 <= configuration.length && configuration[at] > 0; at += configuration[at]) {
    if (configuration[at + 1] !== Descriptor.endpoint) continue;
    const packetSize = (configuration[at + 4] | (configuration[at + 5] << 8)) & 0x7ff;
    const interval = (configuration[at + 3] & 3) === 3 ? Math.max(1, configuration[at + 6]) : 0;
    if (packetSize > 0) endpoints[configuration[at + 2]] ??= { packetSize, interval };
  }
  return endpoints;
}
