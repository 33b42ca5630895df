/** Thrown, through the core if need be, when the guest does something that it cannot go on from. */
export class GuestFault extends Error {
  /** The vector of the interrupt that the CPU was entering, if that made the access and no instruction did. */
  entry: number | undefined;

  constructor(
    message: string,
    /** The address that the guest was trying to reach. */
    readonly address: number,
  ) {
    super(message);
  }
}
