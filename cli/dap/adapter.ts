// Answers an editor's requests in the Debug Adapter Protocol. The adapter package is imported file by file, because its
// index would also bundle a logger that we do not use.
import { DebugSession } from '@vscode/debugadapter/lib/debugSession.js';
import { Event, Response } from '@vscode/debugadapter/lib/messages.js';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { InputError } from '../../index.js';
import { catchEndSignals } from '../session/signals.js';
import { quote } from '../terminal/wording.js';
import { launch, type LaunchAttributes } from './launch.js';
import { EventOutput } from './output.js';
import { Requests, type Client } from './requests.js';

const CAPABILITIES: Dap.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsConditionalBreakpoints: true,
  supportsFunctionBreakpoints: true,
  supportsInstructionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsStepBack: true,
  supportsSteppingGranularity: true,
  supportsEvaluateForHovers: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsValueFormattingOptions: true,
  supportsReadMemoryRequest: true,
  supportsWriteMemoryRequest: true,
  supportsDisassembleRequest: true,
  supportsExceptionInfoRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsTerminateRequest: true,
  exceptionBreakpointFilters: [
    { filter: 'reset', label: 'Chip resets', description: 'By the watchdog, the firmware or the INIT pin' },
  ],
};

/**
 * When one of these requests fails, the editor shows the error. Other failures, such as a hover over a keyword, are
 * routine.
 */
const SHOWN_FAILURES = ['launch', 'attach', 'stepOut', 'setVariable', 'setExpression', 'writeMemory'];

export class Adapter extends DebugSession {
  private requests: Requests | undefined;
  private output: EventOutput | undefined;
  /**
   * Requests are answered one at a time, in order. One that runs the machine is answered first, and the run goes on
   * afterwards.
   */
  private queue = Promise.resolve();
  private end = (): void => {};
  private readonly client: Client = {
    send: (event, body) => this.sendEvent(new Event(event, body)),
    toLine: (line) => this.convertDebuggerLineToClient(line),
    fromLine: (line) => this.convertClientLineToDebugger(line),
    firstColumn: () => this.convertDebuggerColumnToClient(1),
  };

  /** Resolves when the editor has gone. */
  async serve(input: NodeJS.ReadableStream, output: NodeJS.WriteStream): Promise<void> {
    this.setDebuggerLinesStartAt1(true);
    this.setDebuggerColumnsStartAt1(true);
    this.output = new EventOutput((text, category) => this.client.send('output', { category, output: text }), output);
    await new Promise<void>((resolve) => {
      this.end = resolve;
      input.on('end', () => void this.queue.then(resolve));
      catchEndSignals().addEventListener('abort', () => resolve());
      this.start(input, output);
    });
    await this.requests?.close();
    await new Promise((resolve) => output.write('', resolve));
  }

  /** The base class would end the process at once, and lose what has been written to the flash. */
  override shutdown(): void {
    void this.queue.then(this.end);
  }

  protected override initializeRequest(response: Dap.InitializeResponse): void {
    this.sendResponse({ ...response, body: CAPABILITIES });
  }

  protected override dispatchRequest(request: Dap.Request): void {
    // The base class notes how the editor counts lines.
    if (request.command === 'initialize')
      return super.dispatchRequest({ ...request, arguments: { pathFormat: 'path', ...request.arguments } });
    this.queue = this.queue.then(() => this.answer(request));
  }

  private async answer(request: Dap.Request): Promise<void> {
    const { command, arguments: args = {} } = request;
    const response: Dap.Response = new Response(request);
    try {
      response.body = await this.perform(command, args);
    } catch (error) {
      const message =
        error instanceof InputError ? error.message : `the request could not be carried out: ${String(error)}`;
      Object.assign(response, {
        success: false,
        message,
        body: {
          error: {
            id: 1,
            format: '{_text}',
            variables: { _text: message },
            showUser: SHOWN_FAILURES.includes(command),
          },
        },
      });
    }
    await this.output?.flush();
    this.sendResponse(response);
    if (command === 'launch' && response.success) this.client.send('initialized');
    if (command === 'terminate') this.client.send('terminated');
    if (command === 'disconnect') this.end();
    this.requests?.afterResponse();
  }

  private async perform(command: string, args: LaunchAttributes): Promise<unknown> {
    if (command === 'disconnect' || command === 'terminate') return this.requests?.stop();
    if (command === 'attach') throw new InputError('there is nothing to attach to: use a launch request');
    if (command === 'launch') {
      if (this.requests || !this.output) throw new InputError('firmware has already been launched');
      this.requests = new Requests(await launch(args, this.output), this.client, {
        stopOnEntry: args.stopOnEntry === true,
        noDebug: args.noDebug === true,
      });
      return undefined;
    }
    if (!this.requests) throw new InputError(`${quote(command)} must come after launch`);
    const { handlers } = this.requests;
    if (!Object.hasOwn(handlers, command)) throw new InputError(`the request ${quote(command)} is not supported`);
    return handlers[command](args as never);
  }
}
