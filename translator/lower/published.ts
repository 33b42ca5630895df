// Emits in-line code for reading a published value and for writing a latch that needs no time. It must behave as
// core-as/published.ts does.
import {
  LATCH_FIXED_BITS,
  LATCH_VALUE,
  MODIFY_LATCH_BITS,
  MODIFY_VALUE,
  OFFERS_COUNTER,
  OFFERS_LATCH,
  OFFERS_MODIFY,
  OFFERS_READ,
  READ_LATCH_BITS,
  READ_VALUE,
  RECORD_INDEX_BITS,
  RECORD_SHIFT,
  RECORD_TAG,
  RECORDS_PER_WIDTH,
} from '../../core-as/io-layout.js';
import { CORE_IO_READS, CORE_IO_WRITES, LATCH_WRITTEN, PUBLISHED } from '../../core-as/layout.js';
import {
  and,
  binary,
  constant,
  field,
  load,
  or,
  shl,
  unary,
  xor,
  type Expression,
  type Location,
  type Statement,
} from '../ir.js';

type Width = Location['width'];

/** An in-line access to a published register. Its statements may run only if `isOffered` is true at run time. */
export interface ServedAccess {
  readonly isOffered: Expression;
  readonly statements: readonly Statement[];
}

export function recordBase(address: Expression): Expression {
  return shl(and(address, RECORD_INDEX_BITS), RECORD_SHIFT);
}

/** The record of core-as/io-layout.ts that an access would use. */
export class PublishedRecord {
  constructor(
    readonly address: Expression,
    readonly width: Width,
    private readonly base = recordBase(address),
  ) {}

  field(offset: number): Location {
    const table = PUBLISHED + (((this.width >> 1) * RECORDS_PER_WIDTH) << RECORD_SHIFT);
    return { width: 4, base: this.base, offset: table + offset };
  }

  get(offset: number): Expression {
    return load(this.field(offset));
  }

  offers(offer: number): Expression {
    const wanted = or(and(this.address, ~RECORD_INDEX_BITS), offer);
    return binary('eq', and(this.get(RECORD_TAG), ~RECORD_INDEX_BITS | offer), wanted);
  }

  /** `keep` is given the value that is read, and returns the statement that stores it. */
  servedRead(isModifying: boolean, keep: (value: Expression) => Statement): ServedAccess {
    const [offer, value, latchBits] = isModifying
      ? [OFFERS_MODIFY, MODIFY_VALUE, MODIFY_LATCH_BITS]
      : [OFFERS_READ, READ_VALUE, READ_LATCH_BITS];
    const published = or(this.get(value), and(this.get(LATCH_VALUE), this.get(latchBits)));
    return {
      isOffered: this.offers(offer),
      statements: [keep(published), { kind: 'count', statistic: CORE_IO_READS }],
    };
  }

  servedWrite(value: Expression): ServedAccess {
    const changesFixedBits = and(xor(value, this.get(LATCH_VALUE)), this.get(LATCH_FIXED_BITS));
    return {
      isOffered: and(this.offers(OFFERS_LATCH), unary('eqz', changesFixedBits)),
      statements: [
        { kind: 'store', ...this.field(LATCH_VALUE), value },
        { kind: 'store', ...field(LATCH_WRITTEN), value: constant(1) },
        { kind: 'count', statistic: CORE_IO_WRITES },
      ],
    };
  }
}

export function offersCounter(address: Expression, width: Width): Expression {
  return new PublishedRecord(address, width).offers(OFFERS_COUNTER);
}
