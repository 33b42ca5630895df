import type { Command } from '../command.js';
import { Adapter } from '../dap/adapter.js';
import { Status } from '../status.js';

export const dap: Command = {
  summary: "Serve an editor's debugger",
  operands: '',
  details: [
    'It speaks the Debug Adapter Protocol on stdin and stdout. The launch request names the firmware and the options.',
  ],
  options: [],

  async run(args) {
    if (args.operands.length > 0) throw args.usageError('the firmware is named by the launch request, and not here');
    await new Adapter().serve(process.stdin, process.stdout);
    return Status.ok;
  },
};
