import { InputError } from '../../common/input-error.js';

/**
 * V8 reserves about 10 GB of address space for each WebAssembly memory, so that it need not check bounds. A limit such
 * as `ulimit -v` refuses that, though little of it is ever used. Any other error is returned as it is.
 */
export function explainMemoryRefusal(error: unknown): unknown {
  if (!(error instanceof RangeError && error.message.includes('WebAssembly.Memory'))) return error;
  const cure = globalThis.process?.versions?.node
    ? 'raise the limit on address space (ulimit -v), or set NODE_OPTIONS=--disable-wasm-trap-handler'
    : 'dispose of the machines that are no longer needed';
  return new InputError(`the host refused the machine's memory: ${cure}`);
}

/** The address space that Linux will still give this process, in bytes. It is Infinity where there is no known limit. */
export function addressSpaceLeft(): number {
  const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
  const figure = (file: string, pattern: RegExp): number =>
    existsSync(file) ? Number(pattern.exec(readFileSync(file, 'utf8'))?.[1]) : NaN;
  const limit = figure('/proc/self/limits', /^Max address space\s+(\d+)/m);
  const left = limit - 1024 * figure('/proc/self/status', /^VmSize:\s+(\d+)/m);
  return Number.isNaN(left) ? Infinity : left;
}
