// The Mini-HOST's registers. Those with flags follow the vendor's USB library; the others, and reset values, are recalled.
import type { Block } from '../../runtime/blocks/block.js';
import { bit, bits, flag, register, type Field, type Fields } from '../../runtime/registers/layout.js';
import type { RegisterWrite } from '../../runtime/registers/register.js';

function event(position: number): Field {
  return flag(position, 'write-0-to-clear');
}

const control = register(
  16,
  {
    SOFSTEP: bit(10),
    CANCEL: bit(9),
    RETRY: bit(8),
    RWKIRE: bit(7),
    URIRE: bit(6),
    CMPIRE: bit(5),
    CNNIRE: bit(4),
    DIRE: bit(3),
    SOFIRE: bit(2),
    URST: bit(1),
    HOST: bit(0),
  },
  { reset: 0x0100 },
);
const requests = register(8, {
  TCAN: event(7),
  RWKIRQ: event(5),
  URIRQ: event(4),
  CMPIRQ: event(3),
  CNNIRQ: event(2),
  DIRQ: event(1),
  SOFIRQ: event(0),
});
const errors = register(
  8,
  { LSTSOF: event(7), RERR: event(6), TOUT: event(5), CRC: event(4), TGERR: event(3), STUFF: event(2), HS: bits(1, 0) },
  { reset: 0x03 },
);
const status = register(
  8,
  {
    ALIVE: bit(5),
    CLKSEL: bit(4),
    SOFBUSY: event(3),
    SUSP: bit(2),
    TMODE: bit(1, 'read-only'),
    CSTAT: bit(0, 'read-only'),
  },
  { reset: 0x12 },
);
const token = register(8, { TGGL: bit(7), TKNEN: bits(6, 4), ENDPT: bits(3, 0) });
const byte = register(8, { D: bits(7, 0) });
const retryTop = register(8, { D: bits(1, 0) });
const address = register(8, { D: bits(6, 0) });
const guardTime = register(16, { D: bits(13, 0) });
const frameNumber = register(16, { D: bits(10, 0) });

export interface MiniHostRegisters {
  readonly hcnt: Fields<typeof control>;
  readonly hirq: Fields<typeof requests>;
  readonly herr: Fields<typeof errors>;
  readonly hstate: Fields<typeof status>;
  readonly htoken: Fields<typeof token>;
  readonly hfcomp: Fields<typeof byte>;
  readonly hrtimer: readonly Fields<typeof byte>[];
  readonly hadr: Fields<typeof address>;
  readonly heof: Fields<typeof guardTime>;
  readonly hframe: Fields<typeof frameNumber>;
}

export interface MiniHostWrites {
  statusWritten(write: RegisterWrite<keyof typeof status.fields>): void;
  /** Whether HTOKEN ignores a write. */
  isBusy(): boolean;
}

export function addMiniHostRegisters(block: Block, { statusWritten, isBusy }: MiniHostWrites): MiniHostRegisters {
  const registers: MiniHostRegisters = {
    hcnt: block.register('HCNT', control, { locked: () => (registers.hcnt.URST ? control.maskOf('URST') : 0) }),
    hirq: block.register('HIRQ', requests),
    herr: block.register('HERR', errors),
    hstate: block.register('HSTATE', status, { afterWrite: statusWritten }),
    htoken: block.register('HTOKEN', token, {
      locked: () => {
        if (!isBusy()) return 0;
        block.report('guest-error', 'HTOKEN: a write is ignored while a token is in progress');
        return -1;
      },
    }),
    hfcomp: block.register('HFCOMP', byte),
    hrtimer: [byte, byte, retryTop].map((layout, index) => block.register(`HRTIMER${index}`, layout)),
    hadr: block.register('HADR', address),
    heof: block.register('HEOF', guardTime),
    hframe: block.register('HFRAME', frameNumber, { read: () => registers.hframe.value }),
  };
  return registers;
}
