/** Takes away what has been added: a listener, a hook or a device. */
export type Remove = () => void;

/** Functions to be told of something. They may add and remove listeners while they are being told. */
export class Listeners<Value> {
  private all: readonly ((value: Value) => void)[] = [];

  get any(): boolean {
    return this.all.length > 0;
  }

  add(listener: (value: Value) => void): Remove {
    this.all = [...this.all, listener];
    return () => void (this.all = this.all.filter((other) => other !== listener));
  }

  emit(value: Value): void {
    for (const listener of this.all) listener(value);
  }
}
