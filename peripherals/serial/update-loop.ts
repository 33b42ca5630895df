/** Runs a step that may ask for itself again: a nested request is served by another round, not by recursion. */
export class UpdateLoop {
  private busy = false;
  private stale = false;

  constructor(private readonly step: () => void) {}

  /** Steps until nothing asks for more. Returns false if the request is left to work that is already in progress. */
  run(): boolean {
    this.stale = true;
    if (this.busy) return false;
    this.busy = true;
    try {
      while (this.stale) {
        this.stale = false;
        this.step();
      }
    } finally {
      this.busy = false;
    }
    return true;
  }

  /** Runs `work` unless other work is in progress, and holds back the steps that it asks for. */
  alone(work: () => void): void {
    if (this.busy) return;
    this.busy = true;
    try {
      work();
    } finally {
      this.busy = false;
    }
  }
}
