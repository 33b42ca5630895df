/** A part of the machine's state. What `save` returns must survive JSON, and must not be changed afterwards. */
export interface Saveable<Saved = unknown> {
  save(): Saved;
  /** Only takes the values back. Whatever derives from them is recomputed once every part has its own. */
  restore(saved: Saved): void;
}

/** Every part of a machine's state, by name. The names are part of the snapshot format: see migrations.ts. */
export class StateStore {
  private readonly parts = new Map<string, Saveable>();
  private readonly resetValues = new Map<string, unknown>();

  /** Adds a part that every snapshot must have. */
  add<Part extends Saveable>(name: string, part: Part): Part {
    if (this.parts.has(name)) throw new Error(`two parts of the machine are both named ${name}`);
    this.parts.set(name, part);
    return part;
  }

  /** Adds a part that an older snapshot may lack. Restoring such a snapshot gives the part the state that it has now. */
  addOptional<Part extends Saveable>(name: string, part: Part): Part {
    this.add(name, part);
    this.resetValues.set(name, part.save());
    return part;
  }

  remove(name: string): void {
    this.resetValues.delete(name);
    this.parts.delete(name);
  }

  get names(): string[] {
    return [...this.parts.keys()];
  }

  /** A copy of `saved` in which each optional part that it lacks has its reset value. */
  completed(saved: Record<string, unknown>): Record<string, unknown> {
    const complete = { ...saved };
    for (const [name, value] of this.resetValues) if (!Object.hasOwn(saved, name)) complete[name] = value;
    return complete;
  }

  save(): Record<string, unknown> {
    const saved: Record<string, unknown> = {};
    for (const [name, part] of this.parts) saved[name] = part.save();
    return saved;
  }

  restore(saved: Record<string, unknown>): void {
    for (const [name, part] of this.parts) part.restore(saved[name]);
  }
}
