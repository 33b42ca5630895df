// Looks at a stopped machine in terms of its source, whether or not it has a debugger. None of this is public.
import { hex } from '../../common/hex.js';
import { formatLine } from '../../runtime/source/sources.js';
import type { System } from '../../runtime/system.js';
import { ShadowStack } from '../../tools/calls/shadow-stack.js';
import { framesOf } from '../../tools/source/frames/frames.js';
import { Unwinder } from '../../tools/source/frames/unwinder.js';
import type { Target } from '../../tools/source/target.js';
import { ioRegisterOf } from '../guest/io-registers.js';
import { memoryOf } from '../guest/memory.js';
import { FrameView } from './source-values.js';

type InspectionParts = Pick<
  System,
  | 'core'
  | 'cpu'
  | 'runner'
  | 'memory'
  | 'bus'
  | 'io'
  | 'host'
  | 'hooks'
  | 'flowLog'
  | 'runEvents'
  | 'symbols'
  | 'diagnostics'
  | 'chip'
>;

/** Without a debugger's shadow stack, callers are found from the guest's own stack alone. */
export function targetOf(system: InspectionParts, calls = new ShadowStack(system)): Target {
  return {
    system,
    memory: memoryOf(system),
    peripheralRegister(name) {
      const cell = system.io.cellNamed(name.toUpperCase());
      return cell && ioRegisterOf(system, cell);
    },
    calls() {
      system.flowLog.drain();
      return calls;
    },
  };
}

/** Innermost first. They end at a handler, since only a debugger knows what that interrupted. */
export function framesWithoutDebugger(system: InspectionParts, count: number): FrameView[] {
  const target = targetOf(system);
  const frames: FrameView[] = [];
  for (const activation of new Unwinder(target).activations()) {
    frames.push(...framesOf(system.symbols.sources, activation).map((frame) => new FrameView(target, frame)));
    if (frames.length >= count) break;
  }
  return frames.slice(0, count);
}

/** Such as `main at main.c:12`. */
export function describeBriefly({ name, address, line }: FrameView): string {
  return `${name ?? hex(address)}${line ? ` at ${formatLine(line)}` : ''}`;
}
