// Reads DWARF 2 to 5, as GCC writes it for C on a 32-bit big-endian CPU. docs/debug-information.md has the limits.
import { rangeAt } from '../../../common/search.js';
import type { DebugInfo } from '../model.js';
import { once } from '../once.js';
import { CallFrames } from './call-frames.js';
import { readUnits } from './entries.js';
import { rangesOf } from './lists.js';
import { readCompilationUnit } from './scopes.js';
import type { Sections } from './sections.js';

export function readDwarf(sections: Sections): DebugInfo {
  const units = readUnits(sections).map((unit) => ({
    unit,
    contents: once(() => sections.attempt(() => readCompilationUnit(unit))),
  }));
  const unitsByAddress = once(() =>
    units
      .flatMap(({ unit, contents }) =>
        (sections.attempt(() => rangesOf(unit.root)) ?? []).map((range) => ({ ...range, contents })),
      )
      .sort((a, b) => a.start - b.start),
  );
  const callFrames = once(() => new CallFrames(sections));
  return {
    lineSequences: () => units.flatMap(({ unit }) => sections.attempt(() => unit.lineProgram()?.run()) ?? []),
    unitAt: (address) => rangeAt(unitsByAddress(), address)?.contents(),
    units: once(() => units.flatMap(({ contents }) => contents() ?? [])),
    frameLayoutAt: (address) => callFrames().layoutAt(address),
  };
}
