// Firmware polls the same few status registers after every event. Withdrawing those each time would cost a call to the
// host for the next poll, so they stay published instead, and are brought up to date before the CPU goes on.
import {
  MODIFY_LATCH_BITS,
  MODIFY_VALUE,
  OFFERS_MODIFY,
  OFFERS_READ,
  READ_LATCH_BITS,
  READ_VALUE,
  RECORD_INDEX_BITS,
  RECORD_TAG,
} from '../../core-as/io-layout.js';
import type { Core } from '../cpu/core.js';
import type { Register } from './register.js';
import type { Route } from './route.js';

/** Each adds a little to every call to the host. */
const MAX_MIRRORS = 6;
/** We cannot tell which are still being read, so all are dropped after this many refreshes. Those in use come back. */
const REFRESHES_PER_LIFE = 1024;

interface Mirror {
  readonly route: Route;
  readonly register: Register;
  /** What the register held when its record was last written. */
  bits: number;
}

export class Mirrors {
  private mirrors: Mirror[] = [];
  private refreshesLeft = REFRESHES_PER_LIFE;

  constructor(private readonly core: Core) {}

  get hasRoom(): boolean {
    return this.mirrors.length < MAX_MIRRORS;
  }

  add(route: Route, register: Register): void {
    const { core } = this;
    const mirror = { route, register, bits: 0 };
    this.remove(route.record);
    this.mirrors.push(mirror);
    core.set(route.record + RECORD_TAG, (route.address & ~RECORD_INDEX_BITS) | OFFERS_READ | OFFERS_MODIFY);
    core.set(route.record + READ_LATCH_BITS, 0);
    core.set(route.record + MODIFY_LATCH_BITS, 0);
    this.copy(mirror);
  }

  /** Call when another route takes the record. */
  remove(record: number): void {
    const { mirrors } = this;
    for (let index = 0; index < mirrors.length; index++)
      if (mirrors[index].route.record === record) mirrors.splice(index, 1);
  }

  removeAll(): void {
    for (const { route } of this.mirrors) this.core.set(route.record + RECORD_TAG, 0);
    this.mirrors = [];
    this.refreshesLeft = REFRESHES_PER_LIFE;
  }

  /** Call whenever the CPU is about to go on after the host has done anything. */
  refresh(): void {
    const { mirrors } = this;
    if (mirrors.length === 0) return;
    if (--this.refreshesLeft === 0) return this.removeAll();
    for (let index = 0; index < mirrors.length; index++) {
      if (mirrors[index].bits !== mirrors[index].register.storage.bits) this.copy(mirrors[index]);
    }
  }

  private copy(mirror: Mirror): void {
    const { route, register } = mirror;
    mirror.bits = register.storage.bits;
    this.core.set(route.record + READ_VALUE, route.storedValue(register, false));
    this.core.set(route.record + MODIFY_VALUE, route.storedValue(register, true));
  }
}
