import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import type { HostInput } from '../../runtime/host/inputs.js';
import { formatEntry, HEADER } from '../../tools/stimulus/format.js';
import { parseStimulus } from '../../tools/stimulus/parse.js';
import { atLine } from '../../tools/stimulus/words.js';
import { checkFunction, checkOptions } from '../checks.js';
import { analogInputNamed } from '../connections/analog.js';
import { serialChannelOf } from '../connections/serial.js';
import type { MachineParts } from '../setup/build-machine.js';

/** What this file needs of a `Machine`. */
interface StimulatedMachine {
  readonly seconds: number;
  pin(name: string): { readonly name: string };
}

/** @internal Checks an input against a machine, and returns what queues it for a nanosecond. */
export function prepareInput(
  machine: StimulatedMachine,
  { system, hardware, blocks, semihosting }: MachineParts,
  input: HostInput,
): (at: number) => void {
  if (input.kind === 'stdin') {
    if (!semihosting) throw new InputError('there is no stdin, since semihosting is off');
    return () => semihosting.queuedInput.add(input.bytes);
  }
  const { name } = system.chip;
  if (system.flat) throw new InputError('the flat chip has no pins or serial channels');
  if (input.kind === 'voltage') {
    if (!blocks) throw new InputError(`the ${name} chip has no analog pins`);
    const pin = analogInputNamed(input.pin, input.volts);
    return (at) => blocks.analog.voltages.set(pin, input.volts, at);
  }
  if (input.kind === 'serial') {
    const { channel, words, paced, error } = input;
    const { farEnd } = serialChannelOf(hardware, name, channel);
    return (at) => farEnd.queue.add({ kind: 'uart', words, paced, error }, at);
  }
  const { board } = hardware;
  if (!board) throw new InputError(`the ${name} chip has no pins`);
  const pad = board.pad(machine.pin(input.pin).name);
  return (at) => board.driveAt(pad, input.level, at, input.kind === 'pull');
}

/** The host's inputs as text: timed pin levels, voltages, serial input and standard input. */
export class Stimulus {
  readonly #machine: StimulatedMachine;
  readonly #parts: MachineParts;

  /** @internal */
  constructor(machine: StimulatedMachine, parts: MachineParts) {
    this.#machine = machine;
    this.#parts = parts;
  }

  /** Queues a file's inputs, and returns how many it has of each kind. An error names the line, and changes nothing. */
  load(
    file: Uint8Array | string,
    options: { readonly name?: string } = {},
  ): Record<'pin' | 'pull' | 'voltage' | 'serial' | 'stdin', number> {
    checkOptions(options, 'load', ['name']);
    if (typeof file !== 'string' && !(file instanceof Uint8Array))
      throw new InputError('a stimulus is a string or a Uint8Array');
    const { system } = this.#parts;
    const name = escapeInvisible(String(options.name ?? 'stimulus'));
    const entries = parseStimulus(file, name, system.nanoseconds.ticks).map((entry) => ({
      entry,
      give: atLine(name, entry.line, () => {
        if (entry.at < system.nanoseconds.ticks)
          throw new InputError(`this time has passed: the machine is at ${this.#machine.seconds} s`);
        return prepareInput(this.#machine, this.#parts, entry.input);
      }),
    }));
    const counts = { pin: 0, pull: 0, voltage: 0, serial: 0, stdin: 0 };
    system.host.edit(() => {
      for (const { entry, give } of entries.sort((a, b) => a.entry.at - b.entry.at)) {
        system.host.announceInput(entry.input, entry.at);
        give(entry.at);
        counts[entry.input.kind]++;
      }
    });
    return counts;
  }

  /** Gives `write` the header at once, and then a line for each input, until the returned function is called. */
  record(write: (text: string) => void): () => void {
    checkFunction(write, 'the writer');
    const { host } = this.#parts.system;
    write(`${HEADER}\n`);
    return host.onInput((entry) => host.tell(() => write(`${formatEntry(entry)}\n`)));
  }
}
