// Slave interface: manual chapter 14.
// Chosen where the manual is unclear:
// - SIFDRQR and SIFDRQT are active high.
// - SLIFTXSR keeps its reset value of 0 until SLIFCR or SLIFTXDR is first written, and then shows the free space.
// - The transmission FIFO is full when it has no room for a word.
// - The receive DMA request lasts while a side is full.
// - A read of the reception FIFO that the manual forbids gives 0 and removes nothing.
// - While HCLK is stopped, the external CPU's accesses are lost.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Access } from '../../runtime/memory/access.js';
import { bit, bits, register, strobe, type Fields } from '../../runtime/registers/layout.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { DmaWires } from '../dma/requests.js';
import { FIFO_HALFWORDS, Fill, ReceiveFifo } from './receive-fifo.js';

/** What the SIFA pin selects: low for the registers, high for the FIFOs. */
export type SlaveTarget = 'register' | 'fifo';

/** 14.6.1: the shortest accesses by the external CPU, in periods of HCLK. */
export const [WRITE_CLOCKS, READ_CLOCKS] = [4, 5];

const WORDS = { widths: [32] } as const;
const control = register(
  32,
  {
    TX_DMA_ENA: bit(8, 'write-only'),
    RX_DMA_ENA: bit(7, 'write-only'),
    INT_TX_EMP: bit(6, 'write-only'),
    INT_RX_FULL: bit(5, 'write-only'),
    INT_RX_REG_I: bit(4, 'write-only'),
    TX_CLR: strobe(3),
    RX_CLR: strobe(2),
    TX_STAT: bit(1, 'write-only'),
    RX_STAT: bit(0, 'write-only'),
  },
  { ...WORDS, reserved: 0xfffffe00 },
);
const status = register(
  32,
  {
    TX_FIFO: bits(7, 6, 'read-only'),
    RX_FIFOB: bits(5, 4, 'read-only'),
    RX_FIFOA: bits(3, 2, 'read-only'),
    TX_REG_OUT: bit(1, 'read-only'),
    RX_REG_IN: bit(0, 'read-only'),
  },
  WORDS,
);
const receiveSizes = register(
  32,
  { AP_RXSIZE: bits(31, 16, 'read-only'), DISAP_RXSIZE: bits(15, 0, 'read-only') },
  WORDS,
);
const transmitSpace = register(32, { AP_TXSIZE: bits(31, 16, 'read-only') }, WORDS);
const receiveData = register(32, { RD: bits(31, 0, 'read-only') }, WORDS);
const transmitData = register(32, { TD: bits(31, 0, 'write-only') }, WORDS);
const receiveRegister = register(32, { RR: bits(31, 16, 'read-only') }, WORDS);
const transmitRegister = register(32, { TR: bits(31, 16, 'write-only') }, WORDS);

const IDLE = {
  used: false,
  transmitFifo: [] as number[],
  registerUnsent: false,
  /** Reception has been stopped, and must be cleared before it goes on. */
  needsClearing: false,
  /** Requests that outlast their causes. */
  fullInterrupt: false,
  emptyInterrupt: false,
  transmitDma: false,
};

export class SlaveInterface {
  /** SIFDRQR and SIFDRQT. */
  readonly receiveRequest: Signal;
  readonly transmitRequest: Signal;
  private readonly slifcr: Fields<typeof control>;
  private readonly slifsr: Fields<typeof status>;
  private readonly slifrxsr: Fields<typeof receiveSizes>;
  private readonly sliftxsr: Fields<typeof transmitSpace>;
  private readonly slifrxr: Fields<typeof receiveRegister>;
  private readonly sliftxr: Fields<typeof transmitRegister>;
  private readonly state: typeof IDLE;
  private readonly received: ReceiveFifo;
  private readonly requests: Record<'interrupt' | 'receiveDma' | 'transmitDma', Signal>;

  constructor(
    private readonly block: Block,
    private readonly hclk: DividedClock,
    dma: Record<'receive' | 'transmit', DmaWires>,
  ) {
    this.state = block.state(IDLE);
    this.received = new ReceiveFifo(block);
    this.slifcr = block.register('SLIFCR', control, {
      afterWrite: ({ written, before }) => this.controlWritten(written, before),
    });
    this.slifsr = block.register('SLIFSR', status, { afterRead: () => this.statusRead() });
    this.slifrxsr = block.register('SLIFRXSR', receiveSizes);
    this.sliftxsr = block.register('SLIFTXSR', transmitSpace);
    this.addFifoWindow('SLIFRXDR', 'cpu');
    this.addFifoWindow('SLIFDRXR', 'dma');
    block.register('SLIFTXDR', transmitData, { afterWrite: ({ written }) => this.queueWord(written.TD) });
    this.slifrxr = block.register('SLIFRXR', receiveRegister);
    this.sliftxr = block.register('SLIFTXR', transmitRegister, {
      afterWrite: () => (this.state.registerUnsent = true),
    });
    this.receiveRequest = block.output('SIFDRQR');
    this.transmitRequest = block.output('SIFDRQT');
    this.requests = {
      interrupt: block.interrupt('slave-interface'),
      receiveDma: block.output(dma.receive.request),
      transmitDma: block.output(dma.transmit.request),
    };
    block.hooks = { update: () => this.update() };
  }

  /** The external CPU's write. False if it is lost. */
  write(target: SlaveTarget, halfword: number): boolean {
    if (!this.receiveRequest.stored || !this.hclk.running) return false;
    if (target === 'fifo') {
      this.received.put(halfword);
    } else {
      this.slifrxr.RR = halfword;
      this.slifsr.RX_REG_IN = 1;
    }
    this.update();
    return true;
  }

  /** What the external CPU would read, if there is anything to give it. */
  peek(target: SlaveTarget): number | undefined {
    const { state } = this;
    if (!this.transmitRequest.stored || !this.hclk.running) return undefined;
    if (target === 'fifo') return state.transmitFifo.at(0);
    return state.registerUnsent ? this.sliftxr.TR : undefined;
  }

  /** The external CPU's read, which takes what it gives. */
  read(target: SlaveTarget): number | undefined {
    const { state } = this;
    const halfword = this.peek(target);
    if (halfword === undefined) return undefined;
    if (target === 'fifo') {
      state.transmitFifo.shift();
    } else {
      state.registerUnsent = false;
      this.slifsr.TX_REG_OUT = 1;
    }
    this.update();
    return halfword;
  }

  private get transmitFill(): number {
    const { length } = this.state.transmitFifo;
    return length + 2 > FIFO_HALFWORDS ? Fill.full : length > 0 ? Fill.some : Fill.empty;
  }

  private addFifoWindow(name: string, reader: 'cpu' | 'dma'): void {
    const { block, received } = this;
    const problemWith = ({ origin }: Access): string | undefined => {
      if (origin !== reader && origin !== 'debugger')
        return `only the ${reader === 'cpu' ? 'CPU' : 'DMAC'} may read it`;
      if (received.isEmpty) return 'the reception FIFO is empty';
      if (!received.hasFullSide && this.slifcr.RX_STAT) return 'a side that is not full needs RX_STAT = 0 to be read';
      return undefined;
    };
    block.register(name, receiveData, {
      read: (access) => (problemWith(access) ? 0 : received.nextWord),
      afterRead(access): boolean {
        const problem = problemWith(access);
        if (problem) block.report('guest-error', `${name}: ${problem}`);
        else received.takeWord();
        return true;
      },
    });
  }

  private queueWord(word: number): void {
    this.state.used = true;
    if (this.transmitFill === Fill.full) this.block.report('guest-error', 'SLIFTXDR: the transmission FIFO is full');
    else this.state.transmitFifo.push(word >>> 16, word & 0xffff);
  }

  private controlWritten(written: Fields<typeof control>, before: Fields<typeof control>): void {
    const { state, slifsr } = this;
    state.used = true;
    if (before.RX_STAT && !written.RX_STAT) state.needsClearing = true;
    if (written.RX_CLR) {
      this.received.clear();
      this.slifrxr.RR = slifsr.RX_REG_IN = 0;
      state.needsClearing = false;
    }
    if (written.TX_CLR) {
      state.transmitFifo = [];
      this.sliftxr.TR = slifsr.TX_REG_OUT = 0;
      state.registerUnsent = false;
    }
    if (written.RX_STAT && state.needsClearing) {
      this.block.report('guest-error', 'SLIFCR: once stopped, reception needs RX_CLR before RX_STAT is set again');
      state.needsClearing = false;
    }
  }

  /** False if the read has changed nothing. */
  private statusRead(): boolean {
    const { state, slifsr } = this;
    const endsFull = state.fullInterrupt && !this.received.hasFullSide;
    const endsEmpty = state.emptyInterrupt && this.transmitFill !== Fill.empty;
    const changes = endsFull || endsEmpty || slifsr.RX_REG_IN === 1 || slifsr.TX_REG_OUT === 1;
    if (endsFull) state.fullInterrupt = false;
    if (endsEmpty) state.emptyInterrupt = false;
    slifsr.RX_REG_IN = slifsr.TX_REG_OUT = 0;
    return changes;
  }

  private update(): void {
    const { state, slifcr, slifsr, received, requests, transmitFill } = this;
    const transmitEmpty = transmitFill === Fill.empty;
    slifsr.TX_FIFO = transmitFill;
    slifsr.RX_FIFOA = received.fillOf(0);
    slifsr.RX_FIFOB = received.fillOf(1);
    this.slifrxsr.AP_RXSIZE = received.bytesIn(Fill.full);
    this.slifrxsr.DISAP_RXSIZE = received.bytesIn(Fill.some);
    this.sliftxsr.AP_TXSIZE = state.used ? 2 * (FIFO_HALFWORDS - state.transmitFifo.length) : 0;
    state.fullInterrupt = slifcr.INT_RX_FULL === 1 && (state.fullInterrupt || received.hasFullSide);
    state.emptyInterrupt = slifcr.INT_TX_EMP === 1 && (state.emptyInterrupt || transmitEmpty);
    state.transmitDma = slifcr.TX_DMA_ENA === 1 && (transmitEmpty || (state.transmitDma && transmitFill !== Fill.full));

    requests.interrupt.set(
      state.fullInterrupt || state.emptyInterrupt || (slifsr.RX_REG_IN & slifcr.INT_RX_REG_I) === 1,
    );
    requests.receiveDma.set(slifcr.RX_DMA_ENA === 1 && received.hasFullSide);
    requests.transmitDma.set(state.transmitDma);
    // Whatever watches these may make an access at once, so each is worked out just before it is set.
    this.receiveRequest.set(slifcr.RX_STAT === 1 && received.hasRoom);
    this.transmitRequest.set(slifcr.TX_STAT === 1 && (state.registerUnsent || state.transmitFifo.length > 0));
  }
}
