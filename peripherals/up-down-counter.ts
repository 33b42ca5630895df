// Up/down counter: manual chapter 25. Our copy ends a few lines before the chapter does.
// Chosen where the manual is unclear:
// - An input edge acts at the next PCLK tick. An up and a down count at one tick cancel, and give UDF = 11.
// - The flags read 1 in a read-modify-write instruction, like the chip's others. CGE is writable.
// - CTUT is a reload, so it sets CMPF. A count down from FFFF does not clear the counter, whatever 25.6 says.
// - A clear or reload that waits for the count clock takes the place of that count.
// - A start begins a whole count period. A closed gate or a raised request holds the prescaler as well as the count.
// - RCR may be written as a halfword before M16E is set, as long as the counter is stopped.
import type { Block } from '../runtime/blocks/block.js';
import type { Signal } from '../runtime/blocks/signal.js';
import type { Access } from '../runtime/memory/access.js';
import { bit, bits, flag, register, strobe, type Fields } from '../runtime/registers/layout.js';
import type { DividedClock } from '../runtime/time/divided-clock.js';
import type { Alarm } from '../runtime/time/scheduler.js';
import { prescale, ticksUntilCount } from './counting/prescaler.js';
import { FALLING, RISING, Synchroniser } from './counting/synchroniser.js';
import { PulseWidths } from './pulse-widths.js';

const reloadByte = register(8, { D: bits(7, 0, 'write-only') });
const countByte = register(8, { D: bits(7, 0, 'read-only') });
const control = register(
  16,
  {
    M16E: bit(15),
    CDCF: flag(14, 'write-0-to-clear'),
    CFIE: bit(13),
    CLKS: bit(12),
    CMS: bits(11, 10),
    CES: bits(9, 8),
    CTUT: strobe(6),
    UCRE: bit(5),
    RLDE: bit(4),
    /** Acts when written as 0. */
    UDCC: strobe(3),
    CGSC: bit(2),
    CGE: bits(1, 0),
  },
  { ones: 0x08, reserved: 0x80 },
);
const status = register(8, {
  CSTR: bit(7),
  CITE: bit(6),
  UDIE: bit(5),
  CMPF: flag(4, 'write-0-to-clear'),
  OVFF: flag(3, 'write-0-to-clear'),
  UDFF: flag(2, 'write-0-to-clear'),
  UDF: bits(1, 0, 'read-only'),
});

/** Values of CMS. */
const [TIMER, UP_DOWN, PHASE_TIMES_4] = [0, 1, 3];
/** Bits of UDF. */
const [DOWN, UP] = [1, 2];
/** Lines of the synchroniser. */
const [A, B, Z] = [0, 1, 2];
/** By CES, and by CGE, whose 11 is prohibited. */
const COUNTED_EDGES = [0, FALLING, RISING, FALLING | RISING];
const CLEARING_EDGES = [0, FALLING, RISING, 0];
const OPEN_GATE_LEVELS = [undefined, false, true, undefined];

/** 25.6, in periods of PCLK. */
const SHORTEST_PULSE = 2;

const STOPPED = { count: 0, prescaler: 0, settledAt: 0, direction: DOWN, awaiting: null as 'clear' | 'reload' | null };

export class UpDownCounter {
  private readonly rcrh: Fields<typeof reloadByte>;
  private readonly rcrl: Fields<typeof reloadByte>;
  private readonly ccr: Fields<typeof control>;
  private readonly csr: Fields<typeof status>;
  private readonly state: typeof STOPPED;
  private readonly inputs: Synchroniser;
  private readonly pins: string[];
  private readonly request: Signal;
  private readonly change: Alarm;

  constructor(
    private readonly block: Block,
    private readonly channel: number,
    private readonly pclk: DividedClock,
  ) {
    this.state = block.state(STOPPED);
    [this.rcrh, this.rcrl] = ['RCRH', 'RCRL'].map((name) =>
      block.register(name + channel, reloadByte, { afterWrite: ({ access }) => this.checkWidth('RCR', access) }),
    );
    const afterRead = (access: Access): undefined => void this.checkWidth('UDCR', access);
    block.register(`UDCRH${channel}`, countByte, { read: () => this.state.count >>> 8, afterRead });
    block.register(`UDCRL${channel}`, countByte, { read: () => this.state.count & 0xff, afterRead });
    this.ccr = block.register(`CCR${channel}`, control, {
      afterWrite: ({ written, lanes }) => this.controlWritten(written, lanes),
    });
    this.csr = block.register(`CSR${channel}`, status, {
      afterWrite: ({ before }) => void (before.CSTR !== this.csr.CSTR && this.startedOrStopped()),
    });
    this.pins = [`AIN${channel}`, `BIN${channel}`, `ZIN${channel}`];
    this.inputs = new Synchroniser(block, pclk, 1, this.pins);
    const widths = new PulseWidths(block, pclk, 'PCLK');
    this.inputs.onEdge = (pin) => widths.edge(pin, SHORTEST_PULSE);
    this.request = block.interrupt(`updown${channel}`, () => this.acknowledge());
    this.change = block.alarm('change', pclk);
    block.hooks = { settle: () => this.settle(), update: () => this.update() };
  }

  private get top(): number {
    return this.ccr.M16E ? 0xffff : 0xff;
  }

  private get rcr(): number {
    return ((this.rcrh.D << 8) | this.rcrl.D) & this.top;
  }

  private get divisor(): number {
    return this.ccr.CLKS ? 8 : 2;
  }

  private get requesting(): boolean {
    const { ccr, csr } = this;
    return ((ccr.CDCF & ccr.CFIE) | (csr.CMPF & csr.CITE) | ((csr.OVFF | csr.UDFF) & csr.UDIE)) === 1;
  }

  /** 25.5: a raised request suspends the counter. */
  private get counting(): boolean {
    const { ccr, csr, inputs } = this;
    return csr.CSTR === 1 && !this.requesting && (!ccr.CGSC || inputs.level(Z) === OPEN_GATE_LEVELS[ccr.CGE]);
  }

  /** In timer mode, the counts up to the next that changes a status bit or does more than count. */
  private get countsUntilChange(): number {
    const { ccr, csr, state } = this;
    if (state.awaiting || csr.UDF !== DOWN) return 1;
    return !csr.UDFF || (ccr.RLDE && !csr.CMPF) ? state.count + 1 : Infinity;
  }

  private complain(name: string, problem: string): void {
    this.block.report('guest-error', `${name}${this.channel}: ${problem}`);
  }

  private checkWidth(name: string, { width, origin }: Access): void {
    if (origin === 'debugger') return;
    if (this.ccr.M16E && width !== 2) this.complain(name, 'it takes only 16-bit accesses in 16-bit mode');
    if (!this.ccr.M16E && width !== 1 && this.csr.CSTR)
      this.complain(name, 'it takes only 8-bit accesses in 8-bit mode');
  }

  private controlWritten(written: Fields<typeof control>, lanes: number): void {
    const { csr, state } = this;
    if (written.CGE === 3) this.complain('CCR', 'CGE = 11 is prohibited');
    if (written.CTUT && csr.CSTR) this.complain('CCR', 'stop the counter before writing 1 to CTUT');
    state.count &= this.top;
    state.prescaler %= this.divisor;
    if (written.CTUT) state.awaiting ??= 'reload';
    if (lanes & control.maskOf('UDCC') && !written.UDCC) state.awaiting = 'clear';
    if (!csr.CSTR) this.doAwaited();
  }

  private startedOrStopped(): void {
    this.state.prescaler = 0;
    this.doAwaited();
    if (this.csr.CSTR && this.state.count === this.rcr) this.csr.CMPF = 1;
  }

  private acknowledge(): void {
    const { ccr, csr } = this;
    if (ccr.CFIE) ccr.CDCF = 0;
    if (csr.CITE) csr.CMPF = 0;
    if (csr.UDIE) csr.OVFF = csr.UDFF = 0;
  }

  private doAwaited(): void {
    const { state } = this;
    if (state.awaiting === 'clear') state.count = 0;
    if (state.awaiting === 'reload') this.reload();
    state.awaiting = null;
  }

  private reload(): void {
    this.state.count = this.rcr;
    this.csr.CMPF = 1;
  }

  /** One count clock. */
  private count(directions: number): void {
    const { ccr, csr, state } = this;
    csr.UDF = directions;
    if (directions !== (UP | DOWN)) {
      if (directions !== state.direction && ccr.CMS !== TIMER) ccr.CDCF = 1;
      state.direction = directions;
    }
    if (state.awaiting) this.doAwaited();
    else if (directions === UP) this.countUp();
    else if (directions === DOWN) this.countDown(1);
  }

  private countUp(): void {
    const { csr, state } = this;
    if (state.count === this.top) csr.OVFF = 1;
    state.count = this.ccr.UCRE && state.count === this.rcr ? 0 : (state.count + 1) & this.top;
    if (state.count === this.rcr) csr.CMPF = 1;
  }

  private countDown(counts: number): void {
    const { state } = this;
    const beyond = counts - state.count - 1;
    if (beyond < 0) {
      state.count -= counts;
      return;
    }
    this.csr.UDFF = 1;
    if (this.ccr.RLDE) this.reload();
    else state.count = this.top;
    state.count -= beyond % (state.count + 1);
  }

  /** Stops at each change of a flag, since that may suspend the counter. */
  private countTime(ticks: number): void {
    const { state, divisor } = this;
    while (ticks > 0 && this.counting) {
      const step = Math.min(ticks, ticksUntilCount(state, this.countsUntilChange, divisor));
      const counts = prescale(state, step, divisor);
      ticks -= step;
      if (counts === 0) return;
      this.countDown(counts - 1);
      this.count(DOWN);
    }
  }

  /** Tables 25.6-3 and 25.6-4, for the phase modes. */
  private directionsOfEdges(): number {
    const { ccr, inputs } = this;
    if (ccr.CMS === UP_DOWN) {
      const counted = COUNTED_EDGES[ccr.CES];
      return (inputs.edge(A) & counted ? UP : 0) | (inputs.edge(B) & counted ? DOWN : 0);
    }
    const [byA, byB] = inputs.level(A) === inputs.level(B) ? [DOWN, UP] : [UP, DOWN];
    return (inputs.edge(A) && ccr.CMS === PHASE_TIMES_4 ? byA : 0) | (inputs.edge(B) ? byB : 0);
  }

  private settle(): void {
    const { ccr, state, inputs } = this;
    for (const now = this.pclk.ticks; state.settledAt < now;) {
      const tick = Math.min(now, inputs.nextTick);
      if (ccr.CMS === TIMER) this.countTime(tick - state.settledAt);
      state.settledAt = tick;
      inputs.deliver(tick);
      if (!ccr.CGSC && inputs.edge(Z) & CLEARING_EDGES[ccr.CGE]) state.awaiting = 'clear';
      const directions = this.directionsOfEdges();
      if (directions && this.counting) this.count(directions);
    }
  }

  private update(): void {
    const { ccr, csr, state, inputs, pins } = this;
    const countsEdges = csr.CSTR && ccr.CMS !== TIMER;
    inputs.connect(A, countsEdges ? pins[A] : null);
    inputs.connect(B, countsEdges ? pins[B] : null);
    inputs.connect(Z, csr.CSTR && ccr.CGE ? pins[Z] : null);
    const counts = ccr.CMS === TIMER && this.counting ? this.countsUntilChange : Infinity;
    this.change.setAt(Math.min(state.settledAt + ticksUntilCount(state, counts, this.divisor), inputs.nextTick));
    this.request.set(this.requesting);
  }
}
