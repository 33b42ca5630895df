import type { Block } from '../blocks/block.js';
import type { Alarm } from './scheduler.js';

/**
 * Output that has been worked out ahead of its time, as steps of plain JSON that are each played in cycle `at`.
 * Call `settle` and `update` from the block's hooks.
 */
export class Playback<Step extends { readonly at: number }> {
  private readonly state: { steps: Step[] };
  private readonly alarm: Alarm;

  constructor(
    private readonly block: Block,
    private readonly play: (step: Step) => void,
  ) {
    this.state = block.state({ steps: [] as Step[] }, { name: 'playback' });
    this.alarm = block.alarm('nextStep', block.time.scheduler);
  }

  /** Steps of the same cycle are played in the order in which they were added. */
  add(step: Step): void {
    const { steps } = this.state;
    let place = steps.length;
    for (; place > 0 && steps[place - 1].at > step.at; place--) steps[place] = steps[place - 1];
    steps[place] = step;
  }

  settle(): void {
    const { state } = this;
    while (state.steps.length > 0 && state.steps[0].at <= this.block.time.scheduler.now) {
      this.play(state.steps.shift() as Step);
    }
  }

  /** Steps that nothing observes wait until someone asks. */
  update(observed: boolean): void {
    this.alarm.setAt(observed ? (this.state.steps[0]?.at ?? Infinity) : Infinity);
  }
}
