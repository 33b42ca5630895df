// Finds and starts the translator's worker, in Node or in a browser.
import type { FromWorker, ToWorker } from '../../translator/protocol.js';
import { addressSpaceLeft } from '../cpu/host-memory.js';

export interface WorkerThread {
  post(message: ToWorker): void;
  /** The next message that has arrived, if any. */
  receive(): FromWorker | undefined;
}

const ADVICE = "copy worker.js and binaryen.wasm from fr80's dist folder, and give createMachine the workerUrl option";

/** V8 aborts the whole process if it cannot reserve the address space for a new thread. */
const THREAD_ADDRESS_SPACE = 768 * 2 ** 20;

/** This is undefined once a bundler has turned the library into CommonJS or a plain script. */
const MODULE_URL: string | undefined = import.meta.url;

/**
 * Looks for the worker beside the library, then in dist/ as seen from the sources, then in the installed fr80 package.
 */
function findInNode(): URL {
  const { existsSync } = process.getBuiltinModule('node:fs');
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  const here = MODULE_URL ?? pathToFileURL(process.argv[1] ?? 'app.js').href;
  for (const folder of ['./', '../../dist/']) {
    // An app may have a worker.js of its own, and ours is the one with binaryen beside it.
    const [worker, binaryen] = ['worker.js', 'binaryen.wasm'].map((name) => new URL(folder + name, here));
    if (existsSync(worker) && existsSync(binaryen)) return worker;
  }
  try {
    return pathToFileURL(process.getBuiltinModule('node:module').createRequire(here).resolve('fr80/worker'));
  } catch {
    throw new Error(`its worker was not found: ${ADVICE}`);
  }
}

function checkInNode(place: string): URL {
  const url = place.startsWith('file:') ? new URL(place) : process.getBuiltinModule('node:url').pathToFileURL(place);
  if (!process.getBuiltinModule('node:fs').existsSync(url)) throw new Error(`workerUrl names no file: ${place}`);
  return url;
}

/** Node lets us collect messages without returning to the event loop, so one long `run` gets its translations. */
function startInNode(url: URL): WorkerThread {
  if (addressSpaceLeft() < THREAD_ADDRESS_SPACE) throw new Error('ulimit -v leaves no room for its worker');
  const { MessageChannel, receiveMessageOnPort, Worker } = process.getBuiltinModule('node:worker_threads');
  const { port1, port2 } = new MessageChannel();
  // The translator's garbage dies young, so a small young generation saves about 20 MB and is no slower.
  const resourceLimits = { maxYoungGenerationSizeMb: 3 };
  // A flag such as --input-type is meant for the user's own script, and would stop the worker from starting.
  const worker = new Worker(url, { workerData: port2, transferList: [port2], execArgv: [], resourceLimits });
  let failure: FromWorker | undefined;
  worker.on('error', (error: Error) => (failure ??= { kind: 'failed', reason: error.message }));
  worker.on('exit', () => (failure ??= { kind: 'failed', reason: 'its worker has stopped' }));
  worker.unref();
  return {
    post: (message) => port1.postMessage(message),
    receive: () => (receiveMessageOnPort(port1)?.message as FromWorker | undefined) ?? failure,
  };
}

/** A page may not start a worker from another origin, but a worker of its own may import one from there. */
function importInWorker(url: URL): Worker {
  const script = new Blob([`import ${JSON.stringify(url.href)};`], { type: 'text/javascript' });
  return new Worker(URL.createObjectURL(script), { type: 'module' });
}

/** The ways to start the worker, in the order in which to try them. */
function browserStarts(place: string | undefined): (() => Worker)[] {
  const locate = (): URL => (place ? new URL(place, location.href) : new URL('worker.js', MODULE_URL));
  // Bundlers emit the worker's file only if they see `new Worker(new URL(...))` written out, as in the last line here.
  const direct = place
    ? (): Worker => new Worker(locate(), { type: 'module' })
    : (): Worker => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  return [direct, () => importInWorker(locate())];
}

function startInBrowser(place: string | undefined): WorkerThread {
  const inbox: FromWorker[] = [];
  const starts = browserStarts(place);
  let worker: Worker | undefined;

  function startNext(): void {
    const start = starts.shift();
    if (!start) {
      const reason = place ? `workerUrl did not load: ${place}` : `its worker did not load: ${ADVICE}`;
      return void inbox.push({ kind: 'failed', reason });
    }
    try {
      worker = start();
    } catch {
      return startNext();
    }
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => inbox.push(data);
    // An error has a message only if the script has loaded and then thrown.
    worker.onerror = ({ message }) => (message ? inbox.push({ kind: 'failed', reason: message }) : startNext());
  }
  startNext();
  return { post: (message) => worker?.postMessage(message), receive: () => inbox.shift() };
}

/** `place` is the URL of worker.js, or in Node its path. Without it the worker is looked for. */
export function startWorkerThread(place?: string): WorkerThread {
  if (!globalThis.process?.getBuiltinModule) return startInBrowser(place);
  return startInNode(place ? checkInNode(place) : findInNode());
}
