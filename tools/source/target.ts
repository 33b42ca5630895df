import type { System } from '../../runtime/system.js';
import type { ShadowStack } from '../calls/shadow-stack.js';

type TargetParts = Pick<System, 'core' | 'cpu' | 'runner' | 'memory' | 'hooks' | 'runEvents' | 'symbols'>;

/** The guest's address space. A read has no side effects, and a bad address is an InputError. */
export interface TargetMemory {
  read(address: number, length: number): Uint8Array;
  write(address: number, bytes: Uint8Array): void;
}

export interface PeripheralRegister {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly value: number;
  readonly fields: Readonly<Record<string, number>>;
  write(value: number | Readonly<Record<string, number>>): void;
}

/** The machine as the source debugger reaches it. */
export interface Target {
  readonly system: TargetParts;
  readonly memory: TargetMemory;
  peripheralRegister(name: string): PeripheralRegister | undefined;
  /** The shadow stack, brought up to date. */
  calls(): ShadowStack;
}
