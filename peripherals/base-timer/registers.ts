// The registers of a base timer channel: manual 24.8.
import { bit, bits, flag, register, strobe, type Fields } from '../../runtime/registers/layout.js';

/** Values of FMD. */
export const [RESET_MODE, PWM, PPG, RELOAD, PWC] = [0, 1, 2, 3, 4];

/** The fields of all four functions. */
export const control = register(16, {
  CKS: bits(14, 12),
  RTGEN: bit(11),
  PMSK: bit(10),
  /** The PWC timer's third edge-select bit, where the others have PMSK. */
  EGS2: bit(10),
  EGS: bits(9, 8),
  T32: bit(7),
  FMD: bits(6, 4),
  OSEL: bit(3),
  MDSE: bit(2),
  CTEN: bit(1),
  STRG: strobe(0),
});
export type Control = Fields<typeof control>;

/** The three EGS bits of the PWC function. */
export function measurementOf({ EGS2, EGS }: Control): number {
  return 4 * EGS2 + EGS;
}

/** By FMD: the bits of the control register that the function lacks. */
export const UNDEFINED_CONTROL_BITS = [
  0,
  control.maskOf('T32'),
  control.maskOf('T32'),
  control.maskOf('RTGEN', 'PMSK'),
  control.maskOf('RTGEN', 'OSEL', 'STRG'),
];

/** By CKS. Higher values select the external clock. */
export const DIVISORS: readonly (number | undefined)[] = [1, 4, 16, 128, 256];

const timerFlags = {
  TGIE: bit(6),
  UDIE: bit(4),
  TGIR: flag(2, 'write-0-to-clear'),
  UDIR: flag(0, 'write-0-to-clear'),
};
export const timerStatus = register(8, timerFlags, { reserved: 0xaa });
export const pwmStatus = register(
  8,
  { ...timerFlags, DTIE: bit(5), DTIR: flag(1, 'write-0-to-clear') },
  { reserved: 0x88 },
);
export const pwcStatus = register(
  8,
  {
    ERR: bit(7, 'read-only'),
    EDIE: bit(6),
    OVIE: bit(4),
    EDIR: bit(2, 'read-only'),
    OVIR: flag(0, 'write-0-to-clear'),
  },
  { reserved: 0x2a },
);

/** The flags as masks. In every status register, a flag's enable is four bits above it. */
export const [UDIR, DTIR, TGIR] = [0x01, 0x02, 0x04];
export const DTIE = DTIR << 4;
export const [OVIR, EDIR, ERR] = [0x01, 0x04, 0x80];

export const setting = register(16, { D: bits(15, 0) }, { widths: [16] });
export const reading = register(16, { D: bits(15, 0, 'read-only') }, { widths: [16] });

/** The start of a channel's register names, from BT0 to BTF. */
export function prefixOf(channel: number): string {
  return `BT${channel.toString(16).toUpperCase()}`;
}
