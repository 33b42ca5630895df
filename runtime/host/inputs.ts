/** An input of a kind that stimulus files can hold. A `level` of null releases the pin, or removes its resistor. */
export type HostInput =
  | { readonly kind: 'pin' | 'pull'; readonly pin: string; readonly level: boolean | null }
  | { readonly kind: 'voltage'; readonly pin: string; readonly volts: number }
  | {
      readonly kind: 'serial';
      readonly channel: number;
      readonly words: readonly number[];
      readonly paced: boolean;
      readonly error?: 'parity' | 'framing';
    }
  /** The bytes that one read of standard input got. There are none at the end of the input. */
  | { readonly kind: 'stdin'; readonly bytes: Uint8Array };

export interface TimedInput {
  /** Nanoseconds of guest time. */
  readonly at: number;
  readonly input: HostInput;
}
