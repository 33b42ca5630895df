import type { Machine, Profiler, ProfileReport } from 'fr80';

const MOST_FUNCTIONS = 100;

/** The latest profile of a machine, which can still be read after it has been stopped. */
export class Profiling {
  private profiler: Profiler | undefined;

  constructor(private readonly machine: Machine) {}

  /** Starts or stops profiling. Each start discards the previous profile. */
  turn(on: boolean): void {
    this.profiler?.stop();
    if (on) this.profiler = this.machine.profile();
  }

  report(): ProfileReport | undefined {
    const report = this.profiler?.report();
    return report && { ...report, functions: report.functions.slice(0, MOST_FUNCTIONS) };
  }

  file(): string {
    return this.profiler?.cpuProfile() ?? '';
  }
}
