import { InputError } from '../../common/input-error.js';
import { EAGER_POLICY, JIT_POLICY, type JitPolicy } from '../../runtime/jit/jit.js';
import { loadSynchronousTranslator, type Translator } from '../../runtime/jit/translator.js';
import { WorkerTranslator } from '../../runtime/jit/worker-translator.js';

/** `jit` translates hot code in a worker. `interp` never translates. `eager` translates all that runs, at once: for tests. */
export type EngineName = 'jit' | 'interp' | 'eager';

/** How a machine gets its translations. The interpreter has none. */
export type Engine = { readonly translator: Translator; readonly policy: JitPolicy } | undefined;

let sharedWorker: WorkerTranslator | undefined;

/** Fails when it is first needed, so that the machine gives its usual warning and goes on. */
function unavailable(error: unknown): Translator {
  const fail = (): never => {
    throw error;
  };
  return { isReady: fail, submit: fail };
}

export async function engineNamed(name: EngineName): Promise<Engine> {
  switch (name) {
    case 'interp':
      return undefined;
    case 'jit':
      return { translator: (sharedWorker ??= new WorkerTranslator()), policy: JIT_POLICY };
    case 'eager':
      return { translator: await loadSynchronousTranslator().catch(unavailable), policy: EAGER_POLICY };
    default:
      throw new InputError(`unknown engine ${JSON.stringify(name)}: use jit, interp, eager`);
  }
}
