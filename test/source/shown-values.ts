// Checks the debugger's values against those that a program prints through the macros of fixtures/source/show.h.
import { InputError, type SourceFrame } from '../../index.js';
import { debugging, OPTIMISED_OUT } from './support.js';

interface Shown {
  line: number;
  expression: string;
  kind: string;
  printed: string;
}

function parse(output: string): Shown[] {
  return output
    .trimEnd()
    .split('\n')
    .map((text) => {
      const [line, expression, kind, printed] = text.split('\t');
      return { line: parseInt(line, 16), expression, kind, printed };
    });
}

function agrees({ kind, printed }: Shown, text: string) {
  if (kind === 'text') return text.replace(/^0x\w+ (<.*?> )?/, '') === JSON.stringify(printed);
  const bits = Buffer.from(printed, 'hex');
  if (kind === 'float') return Math.fround(Number(text)) === bits.readFloatBE(4);
  if (kind === 'double') return Number(text) === bits.readDoubleBE();
  return text.split(' ')[0] === String(kind === 'signed' ? bits.readBigInt64BE() : bits.readBigUInt64BE());
}

function ask(frame: SourceFrame, expression: string, mayShareCalls: boolean) {
  try {
    return frame.evaluate(expression).text;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A call that two lines share has the variables of only one of them, so the name may be unknown there.
    const isInOtherLine = mayShareCalls && /there is no "\w+" here/.test(error.message);
    if (isInOtherLine || error.message.includes('optimised out')) return OPTIMISED_OUT;
    throw error;
  }
}

/** Asks for each value in the caller's frame, from inside the function that prints it; and at a breakpoint on its line. */
export async function checkShownValues(elf: Uint8Array, file: string, { mayShareCalls = false } = {}) {
  const { machine, debug, source, seen } = await debugging(elf);
  machine.run();
  const shown = parse(seen.stdout);
  const result = { right: 0, optimisedOut: 0, wrong: [] as string[] };
  function check(expected: Shown, frame: SourceFrame, how: string) {
    const text = ask(frame, expected.expression, mayShareCalls);
    if (text === OPTIMISED_OUT) result.optimisedOut++;
    else if (agrees(expected, text)) result.right++;
    else result.wrong.push(`line ${expected.line}, ${how}: ${expected.expression} is ${expected.printed}, not ${text}`);
  }

  debug.seek(0);
  const printers = ['show_bits', 'show_text'].map((name) => machine.symbols.address(name));
  for (const address of printers) machine.breakpoint(address);
  const lines = new Set(shown.map(({ line }) => line));
  const breakpoints = [...lines].map((line) => source.breakpoint(file, line));
  for (const expected of shown) {
    const starts = breakpoints.find(({ line }) => line.line === expected.line)?.addresses ?? [];
    while (machine.run().reason === 'breakpoint' && !printers.includes(machine.cpu.pc)) {
      const [frame] = source.frames(1);
      if (starts.includes(machine.cpu.pc) && frame.line?.line === expected.line)
        check(expected, frame, 'at its breakpoint');
    }
    check(expected, source.frames(2)[1], 'from the callee');
  }
  return { ...result, count: shown.length };
}
