// Changes that the user types. Like the panels, they are in hex, with or without its 0x.
import { InputError, type Machine } from 'fr80';

const DEDICATED = ['pc', 'ps', 'rp', 'tbr', 'ssp', 'usp', 'mdh', 'mdl'] as const;

/** Sets a CPU register. `name` is in upper case, as `cpuRegisters` gives it. */
export function setRegister({ cpu }: Machine, name: string, text: string): void {
  const [, digits] = /^(?:0x)?([\da-f]{1,8})$/i.exec(text) ?? [];
  if (!digits) throw new InputError('Give up to eight hex digits');
  const dedicated = DEDICATED.find((other) => other === name.toLowerCase());
  if (dedicated) cpu[dedicated] = parseInt(digits, 16);
  else cpu.r[Number(name.slice(1))] = parseInt(digits, 16);
}

export function writeMemory({ memory }: Machine, address: number, text: string): void {
  const words = text.split(/\s+/).map((word) => word.replace(/^0x/i, ''));
  if (!words.every((word) => /^([\da-f]|([\da-f]{2})+)$/i.test(word)))
    throw new InputError('Give one or more bytes in hex, such as 2A or 12 34');
  memory.write(
    address,
    Uint8Array.from(
      words.flatMap((word) => word.match(/..?/g) ?? []),
      (byte) => parseInt(byte, 16),
    ),
  );
}
