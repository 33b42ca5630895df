// The keys that correct a built-in chip's register addresses and vectors.
import { hex } from '../../common/hex.js';
import { FIRST_REQUEST_VECTOR, LAST_REQUEST_VECTOR, type VectorAssignment } from '../../runtime/chip.js';
import { readAssignments } from './assignments.js';
import { FROM_FILE, type Entry } from './entry.js';
import { moveRegisters } from './registers.js';
import type { Section } from './section.js';

/**
 * Splits the vector table into a row for each request. The order is kept, since the DMAC tells the requests of one
 * vector apart by their order.
 */
function byRequest(rows: readonly VectorAssignment[]): VectorAssignment[] {
  return rows.flatMap((row) => row.requests.map((request) => ({ ...row, requests: [request] })));
}

function moveVectors(builtIn: readonly VectorAssignment[], section: Entry): VectorAssignment[] {
  const [least, most] = [FIRST_REQUEST_VECTOR, LAST_REQUEST_VECTOR];
  const moves = readAssignments(section, {
    kind: 'interrupt request',
    names: builtIn.map(({ requests }) => requests),
    valueOf: (entry) => entry.integer(`a vector from ${least} to ${most}`, least, most),
  });
  return builtIn.map((row, index) => {
    const move = moves.get(index);
    return move ? { ...row, vector: move.value, ...FROM_FILE } : row;
  });
}

export const MOVES: Section = {
  keys: ['blocks', 'registers', 'vectors'],
  since: 1,
  refuses({ name, registers }) {
    if (name === 'bare') return 'the bare chip has nothing to move: give addresses and vectors under "peripherals"';
    return registers.length === 0 ? `the ${name} chip has no map to change` : undefined;
  },
  read(root, chip) {
    const registers = moveRegisters(chip.registers, root.at('blocks'), root.at('registers'));
    const requests = byRequest(chip.vectors);
    const vectors = moveVectors(requests, root.at('vectors'));
    const changes = [
      ...registers
        .filter(({ address }, index) => address !== chip.registers[index].address)
        .map(({ names, address }) => [`register ${names[0]}`, hex(address, 4)]),
      ...vectors
        .filter(({ vector }, index) => vector !== requests[index].vector)
        .map(({ requests, vector }) => [`vector ${requests[0]}`, `${vector}`]),
    ];
    return { registers, vectors, changes: Object.fromEntries(changes) };
  },
};
