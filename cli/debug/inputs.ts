// The commands that give the guest input. Each is a line of a stimulus file, for the present moment.
import { InputError } from '../../index.js';
import { HEADER } from '../../tools/stimulus/format.js';
import type { DebugCommand, DebugCommands } from './context.js';

function input(name: string, operands: string, help: string): DebugCommands {
  const run: DebugCommand['run'] = ({ machine }, text) => {
    try {
      machine.stimulus.load(`${HEADER}\n+0s ${name} ${text}`, { name });
    } catch (error) {
      throw error instanceof InputError ? new InputError(error.message.replace(/^\w+ line \d+: /, '')) : error;
    }
  };
  return { [name]: { operands, help, run } };
}

export const INPUT_COMMANDS: DebugCommands = {
  ...input('pin', 'NAME high|low|float', 'Drive or release a pin'),
  ...input('pull', 'NAME up|down|none', 'Fit or remove a resistor'),
  ...input('voltage', 'NAME VOLTS', 'Set an analog input'),
  ...input('serial', 'CHANNEL DATA', 'Send to a UART, as in: serial 0 "help\\r"'),
  ...input('stdin', 'DATA', "Give the guest's next read of stdin its data"),
};
