import type { Machine } from 'fr80';
import type { Speed } from './frame.js';

const INTERVAL_MS = 500;

type Sample = Pick<Machine, 'cycles' | 'seconds' | 'instructions' | 'translatedInstructions'> & { at: number };

export class Speedometer {
  /** The speed over the last half second of running. */
  speed: Speed | undefined;
  private last: Sample;

  constructor(private readonly machine: Machine) {
    this.last = this.sample();
  }

  restart(): void {
    this.last = this.sample();
  }

  /** Call while the machine runs, and with `final` as it stops, so that a short run gets a reading too. */
  update(final = false): void {
    const [last, now] = [this.last, this.sample()];
    if (now.at - last.at < INTERVAL_MS && !(final && !this.speed && now.at > last.at)) return;
    const hostSeconds = (now.at - last.at) / 1000;
    this.speed = {
      cyclesPerSecond: (now.cycles - last.cycles) / hostSeconds,
      timesRealTime: (now.seconds - last.seconds) / hostSeconds,
      translated:
        (now.translatedInstructions - last.translatedInstructions) / (now.instructions - last.instructions || 1),
    };
    this.last = now;
  }

  private sample(): Sample {
    const { cycles, seconds, instructions, translatedInstructions } = this.machine;
    return { cycles, seconds, instructions, translatedInstructions, at: performance.now() };
  }
}
