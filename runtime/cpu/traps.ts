/** The INT instructions that the host serves in place of a guest handler, as it does for semihosting. */
export class HostTraps {
  private readonly servers = new Map<number, () => void>();

  add(vector: number, serve: () => void): void {
    this.servers.set(vector, serve);
  }

  /** Returns false if the host does not serve this vector, so that the CPU takes the trap as usual. */
  serve(vector: number): boolean {
    const serve = this.servers.get(vector);
    serve?.();
    return serve !== undefined;
  }
}
