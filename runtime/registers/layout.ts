// Registers as named fields with access modes. Reset, snapshots and debugger views derive from these.

export type ResetCause = 'power-on' | 'pin' | 'watchdog' | 'software';
/** For the state of things outside the chip. */
export const EVERY_RESET: readonly ResetCause[] = ['power-on', 'pin', 'watchdog', 'software'];

export type FieldMode =
  | 'read-write'
  /** Only the peripheral changes it. */
  | 'read-only'
  /** Holds what was written, but reads as 0. */
  | 'write-only'
  /** Writing 1 starts something. Holds nothing, and reads as 0. */
  | 'strobe'
  /** Reads as 1 in a read-modify-write instruction, so that writing it back clears nothing. */
  | 'write-0-to-clear'
  /** Reads as 0 in a read-modify-write instruction, for the same reason. */
  | 'write-1-to-clear';

export interface Field {
  readonly low: number;
  readonly mask: number;
  readonly mode: FieldMode;
}

export function bits(high: number, low: number, mode: FieldMode = 'read-write'): Field {
  return { low, mask: (-1 >>> (31 - high + low)) << low, mode };
}

export function bit(position: number, mode: FieldMode = 'read-write'): Field {
  return bits(position, position, mode);
}

export function flag(position: number, clearing: 'write-0-to-clear' | 'write-1-to-clear'): Field {
  return bit(position, clearing);
}

export function strobe(position: number): Field {
  return bit(position, 'strobe');
}

export interface RegisterOptions {
  /** The value after a reset. The default is 0, which is also what we use where the manual says undefined. */
  readonly reset?: number;
  /** Resets that leave the register alone. */
  readonly survives?: readonly ResetCause[];
  /** Bits outside any field that read as 1. */
  readonly ones?: number;
  /** Bits outside any field that the manual says must be written as 0. */
  readonly reserved?: number;
  /** The access widths that the manual allows, in bits. The default is any. */
  readonly widths?: readonly (8 | 16 | 32)[];
}

/** A register's value, with a property for each field. */
export type FieldValues<Name extends string> = Record<Name, number> & { value: number };

/** The type of a register with this layout: `Fields<typeof control>`. */
export type Fields<Layout> = Layout extends RegisterLayout<infer Name> ? FieldValues<Name> : never;

export class RegisterLayout<Name extends string = string> {
  private masks: Record<FieldMode, number> | undefined;
  private view: (new (value: number) => FieldValues<Name>) | undefined;

  /** @internal */
  constructor(
    readonly width: 8 | 16 | 32,
    readonly fields: Readonly<Record<Name, Field>>,
    readonly options: RegisterOptions,
  ) {}

  /** @internal The bits of the named fields. */
  maskOf(...names: Name[]): number {
    return names.reduce((mask, name) => mask | this.fields[name].mask, 0);
  }

  /** @internal The bits of the fields that have each mode. */
  get modeMasks(): Readonly<Record<FieldMode, number>> {
    if (!this.masks) {
      this.masks = {
        'read-write': 0,
        'read-only': 0,
        'write-only': 0,
        strobe: 0,
        'write-0-to-clear': 0,
        'write-1-to-clear': 0,
      };
      for (const { mode, mask } of Object.values<Field>(this.fields)) this.masks[mode] |= mask;
    }
    return this.masks;
  }

  /** @internal */
  decode(value: number): FieldValues<Name> {
    this.view ??= viewClass(this.fields);
    return new this.view(value);
  }

  /** @internal Fields left out are 0. */
  encode(values: Partial<Record<Name, number>>): number {
    return Object.assign(this.decode(0), values).value;
  }
}

/**
 * Where a register's bits are held, as a signed number. The fields of each layout have a class of their own, so
 * code that serves many layouts is several times faster if it uses this instead of `value`.
 */
export class Storage {
  constructor(public bits: number) {}
}

/** The one property that a register's fields really have. No field is likely to be given this name. */
interface View {
  $storage: Storage;
}

/** @internal */
export function storageOf(fields: { value: number }): Storage {
  return (fields as unknown as View).$storage;
}

function accessorsOf(low: number, mask: number): PropertyDescriptor {
  return {
    get(this: View): number {
      return (this.$storage.bits & mask) >>> low;
    },
    set(this: View, field: number): void {
      const storage = this.$storage;
      storage.bits ^= (storage.bits ^ (field << low)) & mask;
    },
  };
}

function viewClass<Name extends string>(fields: Record<Name, Field>): new (value: number) => FieldValues<Name> {
  function LayoutView(this: View, value: number): void {
    this.$storage = new Storage(value | 0);
  }
  for (const [name, { low, mask }] of Object.entries<Field>({ ...fields, value: bits(31, 0) })) {
    Object.defineProperty(LayoutView.prototype, name, accessorsOf(low, mask));
  }
  return LayoutView as unknown as new (value: number) => FieldValues<Name>;
}

export function register<Name extends string>(
  width: 8 | 16 | 32,
  fields: Record<Name, Field>,
  options: RegisterOptions = {},
): RegisterLayout<Name> {
  return new RegisterLayout(width, fields, options);
}
