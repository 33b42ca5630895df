import { hex } from '../../common/hex.js';
import { IO_AREA_SIZE, type RegisterAddress } from '../../runtime/chip.js';
import { readAssignments, type Assignment } from './assignments.js';
import { FROM_FILE, type Entry } from './entry.js';

function addressIn(entry: Entry): number {
  return entry.integer(`an address in the I/O area, 0x0000 to ${hex(IO_AREA_SIZE - 1, 4)}`, 0, IO_AREA_SIZE - 1);
}

function describe({ names, address }: RegisterAddress): string {
  return `${names.join('/')} at ${hex(address, 4)}`;
}

function blockMoves(registers: readonly RegisterAddress[], blocks: Entry): Map<number, Assignment> {
  const moves = new Map<number, Assignment>();
  for (const [name, entry] of blocks.members()) {
    const first = registers.find(({ block }) => block === name);
    if (!first) throw blocks.unknown('block', name, [...new Set(registers.map(({ block }) => block))]);
    const shift = addressIn(entry) - first.address;
    registers.forEach(({ block, address }, index) => {
      if (block === name) moves.set(index, { value: address + shift, entry });
    });
  }
  return moves;
}

/**
 * Checks for overlaps. Registers that have not moved are placed first, so that each error names an entry of the file.
 */
function checkPlaces(registers: readonly RegisterAddress[], moves: ReadonlyMap<number, Assignment>): void {
  const owners = new Map<number, RegisterAddress>();
  const bytesOf = ({ address, size }: RegisterAddress): number[] =>
    Array.from({ length: size }, (_, at) => address + at);
  registers.forEach((register, index) => {
    if (!moves.has(index)) for (const byte of bytesOf(register)) owners.set(byte, register);
  });
  for (const [index, { entry }] of moves) {
    const register = registers[index];
    const { address, size } = register;
    if (address + size > IO_AREA_SIZE) throw entry.error(`${describe(register)} is outside the I/O area`);
    if (address % size !== 0) {
      throw entry.error(`${describe(register)} is misaligned: a ${8 * size}-bit register needs a multiple of ${size}`);
    }
    for (const byte of bytesOf(register)) {
      const other = owners.get(byte);
      if (other) throw entry.error(`${describe(register)} overlaps ${describe(other)} (block ${other.block})`);
      owners.set(byte, register);
    }
  }
}

/** `builtIn` is in order of address. The result has the same registers in the same order. */
export function moveRegisters(builtIn: readonly RegisterAddress[], blocks: Entry, named: Entry): RegisterAddress[] {
  const moves = new Map([
    ...blockMoves(builtIn, blocks),
    ...readAssignments(named, {
      kind: 'register',
      names: builtIn.map(({ names }) => names),
      valueOf: (entry, index, first) => addressIn(entry) + builtIn[index].address - builtIn[first].address,
    }),
  ]);
  const registers = builtIn.map((register, index) => {
    const move = moves.get(index);
    return move ? { ...register, address: move.value, ...FROM_FILE } : register;
  });
  checkPlaces(registers, moves);
  return registers;
}
