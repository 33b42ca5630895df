// Doze mode's alternation of running and resting: manual 8.3.2 and 8.4.2.
// Chosen where the manual is unclear:
// - It begins with a whole run, and does so again after each other low-power mode.
// - An instruction that starts in a run ends, and so shortens the rest.
import type { Block } from '../../runtime/blocks/block.js';
import { bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { Alarm, Clock } from '../../runtime/time/scheduler.js';

const rates = register(8, { RUN: bits(7, 4), SLP: bits(3, 0) });

const PCLK_PER_STEP = 4;

type Phase = 'off' | 'running' | 'resting';

/** A part of the low-power block, whose `update` follows each change of phase. */
export class Doze {
  private readonly slprr: Fields<typeof rates>;
  private readonly state: { phase: Phase };
  private readonly phaseEnd: Alarm;

  constructor(block: Block, pclk: Clock) {
    this.slprr = block.register('SLPRR', rates);
    this.state = block.state<Doze['state']>({ phase: 'off' }, { name: 'doze' });
    this.phaseEnd = block.alarm('doze-phase-end', pclk, () => this.begin(this.resting ? 'running' : 'resting'));
  }

  get resting(): boolean {
    return this.state.phase === 'resting';
  }

  start(): void {
    if (this.state.phase === 'off') this.begin('running');
  }

  stop(): void {
    this.state.phase = 'off';
    this.phaseEnd.cancel();
  }

  private begin(phase: 'running' | 'resting'): void {
    this.state.phase = phase;
    this.phaseEnd.setAfter(PCLK_PER_STEP * (1 + (phase === 'running' ? this.slprr.RUN : this.slprr.SLP)));
  }
}
