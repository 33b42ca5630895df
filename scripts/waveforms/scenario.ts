// What the scenarios share. All use serial channel 1, and a polling guest that stores what it receives.
import type { Machine } from '../../index.js';

export interface Decoder {
  /** As `sigrok-cli -P` takes it. */
  readonly options: string;
  readonly expected: readonly string[];
  /** A decoder that is set up wrongly on purpose must not give `expected`. */
  readonly wrong?: boolean;
}

export interface Scenario {
  readonly name: string;
  /** Assembly source that may use the macros below. */
  readonly firmware: string;
  /** Puts the other end of the link on the machine. */
  attach(machine: Machine): void;
  readonly decoders: readonly Decoder[];
  /** A signal, and how many of its shortest pulses make a second. */
  readonly rate: readonly [signal: string, hertz: number];
  /** What the guest must have received. */
  readonly received: readonly number[];
  /** The level at which SCK1 must be left. */
  readonly idleClock?: boolean;
}

/** This frequency is chosen so that periods are not whole nanoseconds, which tests the rounding of the file's times. */
export const CRYSTAL_HERTZ = 14_745_600;
/** As after a reset. */
export const PCLK_HERTZ = CRYSTAL_HERTZ / 8;
export const RECEIVED = 0x3c000;

export const PRELUDE = `
  .macro put register, value
    ldi:20 #\\register,r0 | ldi:8 #\\value,r1 | stb r1,@r0
  .endm
  .macro await register, mask
    ldi:20 #\\register,r0 | ldi:8 #\\mask,r2
    1: ldub @r0,r1 | and r2,r1 | beq 1b
  .endm
  .macro send word
    ldi:20 #TDR1,r0 | ldi:20 #\\word,r1 | sth r1,@r0
  .endm
  .macro rest ; so that the time from setting up a line to its first edge is not its shortest pulse
    ldi:8 #100,r0
    1: add2 #-1,r0 | bne 1b
  .endm
  .macro keep
    ldi:20 #RDR1,r0 | lduh @r0,r1 | sth r1,@r8 | add #2,r8
  .endm
  .org 0xFFFFC | .long _start
  .org 0x80000
  _start: ldi:20 #${RECEIVED},r8
  put EPFR7, 0x0A | put PFR0, 0x50 ; SOUT1 and SCK1 get their pins
`;

/** As sigrok prints a word. */
export function hexOf(word: number, digits = 2): string {
  return word.toString(16).toUpperCase().padStart(digits, '0');
}

export function cutTo(bits: number, words: readonly number[]): number[] {
  return words.map((word) => word & ((1 << bits) - 1));
}

/** ESCR.L, by the number of data bits. */
export const LENGTH_CODES: Record<number, number> = { 8: 0, 5: 1, 6: 2, 7: 3, 9: 4 };

export function setRate(hertz: number): string {
  const reload = PCLK_HERTZ / hertz - 1;
  return `put BGR11, ${reload >> 8} | put BGR01, ${reload & 0xff}`;
}

/** No word reads the same in both bit orders, or shifted by a bit. */
export const FROM_GUEST = [0x135, 0x0c2, 0x1f0, 0x001];
export const FROM_HOST = [0x0a6, 0x11d, 0x080, 0x17b];
