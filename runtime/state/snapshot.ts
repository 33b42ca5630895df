import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import type { Bank } from '../memory/guest-memory.js';
import type { System } from '../system.js';
import { findMisfit } from './shape.js';
import { CHUNK_BYTES, damaged, type Snapshot, type SnapshotHeader } from './snapshot-format.js';

type SnapshotParts = Pick<System, 'state' | 'core' | 'memory' | 'chip' | 'saveState' | 'restoreState'>;

function storedRuns(words: Uint32Array, { offset, size, blank }: Bank): [number, number][] {
  const blankWord = (blank * 0x01010101) >>> 0;
  const runs: [number, number][] = [];
  for (let start = 0; start < size; start += CHUNK_BYTES) {
    const end = (offset + start + CHUNK_BYTES) >>> 2;
    let at = (offset + start) >>> 2;
    while (at < end && words[at] === blankWord) at++;
    if (at === end) continue;
    const last = runs.at(-1);
    if (last && last[0] + last[1] === start) last[1] += CHUNK_BYTES;
    else runs.push([start, CHUNK_BYTES]);
  }
  return runs;
}

/** Visits each stored word, with its index in the core's memory and its offset in the snapshot's contents. */
function forEachWord(
  system: SnapshotParts,
  memory: SnapshotHeader['memory'],
  visit: (index: number, at: number) => void,
): number {
  let at = 0;
  for (const [name, runs] of Object.entries(memory)) {
    const bank = system.memory.banks.get(name);
    if (!bank) throw new InputError(`the snapshot has memory that this machine lacks: ${JSON.stringify(name)}`);
    for (const [start, length] of runs) {
      if (!(
        start >= 0 &&
        length > 0 &&
        start % CHUNK_BYTES === 0 &&
        length % CHUNK_BYTES === 0 &&
        start + length <= bank.size
      ))
        throw damaged(`its ${bank.name} has the wrong size`);
      for (let offset = start; offset < start + length; offset += 4, at += 4) visit((bank.offset + offset) >>> 2, at);
    }
  }
  return at;
}

export function takeSnapshot(system: SnapshotParts): Snapshot {
  const state = system.saveState();
  const { memory, contents } = system.memory.overlay.beneath(() => saveMemory(system));
  return { header: { chip: system.chip.name, chipChanges: system.chip.changes, state, memory }, contents };
}

function saveMemory(system: SnapshotParts): { memory: SnapshotHeader['memory']; contents: Uint8Array } {
  const { words } = system.core;
  const memory: SnapshotHeader['memory'] = {};
  let size = 0;
  for (const bank of [...system.memory.banks.values()].sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const runs = storedRuns(words, bank);
    if (runs.length > 0) memory[bank.name] = runs;
    for (const [, length] of runs) size += length;
  }
  const contents = new Uint8Array(size);
  const view = new DataView(contents.buffer);
  forEachWord(system, memory, (index, at) => view.setUint32(at, words[index]));
  return { memory, contents };
}

function apply(system: SnapshotParts, { header, contents }: Snapshot): void {
  system.restoreState(header.state, () => {
    // Whoever set it sets it again, from the restored state.
    system.memory.overlay.set(new Map());
    const { bytes, words } = system.core;
    for (const bank of system.memory.banks.values()) {
      // Only where needed, since writing would commit pages that have never been touched.
      for (const [start, length] of storedRuns(words, bank))
        bytes.fill(bank.blank, bank.offset + start, bank.offset + start + length);
    }
    const view = new DataView(contents.buffer, contents.byteOffset, contents.length);
    const used = forEachWord(system, header.memory, (index, at) => (words[index] = view.getUint32(at)));
    if (used !== contents.length) throw damaged('its memory has the wrong size');
  });
}

/** Firmware in mid-run has the addresses and vectors of its own map built in, so no other will do. */
function checkSameMap(saved: SnapshotHeader['chipChanges'] = {}, own: SnapshotHeader['chipChanges'] = {}): void {
  const [there, here] = [saved, own].map((changes) => new Map(Object.entries(changes)));
  const item = [...there.keys(), ...here.keys()].find((key) => there.get(key) !== here.get(key));
  if (item === undefined) return;
  const [was, is] = [there, here].map((changes) =>
    changes.has(item) ? `is ${JSON.stringify(changes.get(item))}` : 'is not set',
  );
  throw new InputError(
    escapeInvisible(`the snapshot needs the chip file that it was taken with: ${item} ${was} there, and ${is} here`),
  );
}

/** Throws an InputError, and leaves the machine as it was, unless the snapshot fits it. */
export function restoreSnapshot(system: SnapshotParts, snapshot: Snapshot): void {
  const { chip } = snapshot.header;
  const state = system.state.completed(snapshot.header.state);
  if (chip !== system.chip.name) {
    throw new InputError(`the snapshot is of chip ${JSON.stringify(chip)}, and this machine is "${system.chip.name}"`);
  }
  checkSameMap(snapshot.header.chipChanges, system.chip.changes);
  const names = new Set(system.state.names);
  const missing = [...names].find((name) => !(name in state));
  const extra = Object.keys(state).find((name) => !names.has(name));
  if (extra === 'pipeline')
    throw new InputError('the snapshot was taken with pipeline timing, and this machine has basic timing');
  if (missing) throw new InputError(`the snapshot has no state for this machine's ${missing}`);
  if (extra) throw new InputError(`the snapshot has state that this machine lacks: ${JSON.stringify(extra)}`);

  const before = takeSnapshot(system);
  const misfit = findMisfit(state, before.header.state, '', 2);
  if (misfit) throw damaged(`its ${misfit} is not valid`);
  try {
    apply(system, { ...snapshot, header: { ...snapshot.header, state } });
    // Saving brings every block up to date, which finds nonsense that would otherwise break the machine later.
    system.saveState();
  } catch (error) {
    apply(system, before);
    throw error instanceof InputError ? error : damaged('its state is not valid');
  }
}
