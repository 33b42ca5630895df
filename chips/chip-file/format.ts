// What a chip file holds, as types for the API. schema/chip-file.json says the same for editors.
import type { ChipName } from '../parts.js';

/** A number, or hexadecimal in a string, such as `"0x0400"`. */
type Whole = number | string;

/** A stand-in for hardware or code that is not modelled. An `address` may also be the name of a register. */
export type Stub = { readonly comment?: string } & (
  | {
      /** `hold` reads back what was written, and `value` until then. `ignore` always reads `value`. */
      readonly kind: 'hold' | 'ignore';
      readonly address: Whole;
      /** Bytes. The default is 1, or the size of the register named. */
      readonly size?: Whole;
      /** One number if the size is up to 4, and otherwise each byte. The default is 0. */
      readonly value?: Whole;
    }
  | {
      /** The bits of `set` always read as 1, and those of `clear` as 0. */
      readonly kind: 'bits';
      readonly address: Whole;
      readonly size?: Whole;
      readonly set?: Whole;
      readonly clear?: Whole;
    }
  /** The lowest byte of each write goes to `stdout`. */
  | { readonly kind: 'console'; readonly address: Whole; readonly size?: Whole }
  | {
      readonly kind: 'interrupt';
      readonly vector: Whole;
      /** A guest time such as `"1ms"`, or a number of CPU cycles. */
      readonly period: Whole;
      /** 16 to 30. The default is the level in the vector's ICR, or 16 if it has none. */
      readonly level?: Whole;
    }
  /** The function at `address`, which may be a symbol, returns at once. With no `returns`, R4 is left as it is. */
  | { readonly kind: 'function'; readonly address: Whole; readonly returns?: Whole }
);

type Peripheral = { readonly address: Whole; readonly comment?: string } & (
  | { readonly kind: 'interrupt-controller'; readonly vectorCount?: Whole; readonly vectorsPerRegister?: Whole }
  | { readonly kind: 'delay-interrupt'; readonly vector: Whole }
  | { readonly kind: 'reload-timer'; readonly channel?: Whole; readonly vector?: Whole }
  | {
      readonly kind: 'serial';
      readonly channel?: Whole;
      readonly receiveVector?: Whole;
      readonly transmitVector?: Whole;
      readonly statusVector?: Whole;
    }
  | { readonly kind: 'port'; readonly name: string; readonly directionAddress: Whole }
);

/** What a chip file holds. A number may also be hexadecimal in a string, such as `"0x0400"`. */
export interface ChipFile {
  readonly $schema?: string;
  readonly version: 1 | 2;
  /** The default is the chip that the machine is given. `bare` is an FR core with only what the file adds. */
  readonly extends?: ChipName;
  readonly comment?: string;
  /** The new address of each block's first register. */
  readonly blocks?: Readonly<Record<string, number | string>>;
  /** The new address of a register, or of the first in a range such as `"DDR0..DDRK"`. */
  readonly registers?: Readonly<Record<string, number | string>>;
  /** The new vector of an interrupt request, or of all in a range. */
  readonly vectors?: Readonly<Record<string, number | string>>;
  readonly memory?: readonly {
    readonly name: string;
    readonly kind: 'ram' | 'rom';
    readonly start: number | string;
    readonly size: number | string;
    readonly comment?: string;
  }[];
  /** Version 2, for `bare`: the CPU's frequency, as in `"64MHz"`, and what divides it to clock the peripherals. */
  readonly clock?: { readonly cpu?: Whole; readonly peripheralDivisor?: Whole; readonly comment?: string };
  /** Version 2, for `bare`: instances of the MB91660's blocks. */
  readonly peripherals?: readonly Peripheral[];
  /** Version 2: the address or symbol at which the CPU starts, in place of the reset vector. */
  readonly entry?: Whole;
  /** Version 2. */
  readonly stubs?: readonly Stub[];
  /** Version 2: the figures of pipeline timing, in place of the chosen defaults. */
  readonly timing?: {
    /** Wait cycles: one number, or one for each value of FCTLR.FWC. */
    readonly flashWaits?: number | readonly number[];
    readonly ioReadPeriods?: number;
    readonly ioWritePeriods?: number;
    readonly externalWriteBuffer?: number;
    readonly dmaContention?: number;
    readonly comment?: string;
  };
}
