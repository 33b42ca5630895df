import type { CompiledTranslation, FromWorker, TranslationRequest } from '../../translator/protocol.js';
import type { Translator } from './translator.js';
import { startWorkerThread, type WorkerThread } from './worker-thread.js';

const shared = new Map<string | undefined, WorkerTranslator>();

/** Returns the one translator that all machines with the same `place` share. `place` is as for `startWorkerThread`. */
export function sharedWorkerTranslator(place?: string): WorkerTranslator {
  const translator = shared.get(place) ?? new WorkerTranslator(() => startWorkerThread(place));
  shared.set(place, translator);
  return translator;
}

/** Translates on another thread, which starts when it is first needed. Any number of machines can share one. */
export class WorkerTranslator implements Translator {
  private thread: WorkerThread | undefined;
  private ready = false;
  private failure: string | undefined;
  private nextJob = 0;
  private readonly waiting = new Map<number, { reply?: FromWorker }>();

  constructor(private readonly start: () => WorkerThread = startWorkerThread) {}

  isReady(): boolean {
    this.collect();
    return this.ready;
  }

  submit(request: TranslationRequest): () => CompiledTranslation | undefined {
    const job = this.nextJob++;
    const mailbox: { reply?: FromWorker } = {};
    this.waiting.set(job, mailbox);
    this.thread?.post({ job, request });
    return () => {
      this.collect();
      if (mailbox.reply?.kind === 'failed') throw new Error(mailbox.reply.reason);
      return mailbox.reply?.kind === 'done' ? mailbox.reply.translation : undefined;
    };
  }

  private collect(): void {
    this.thread ??= this.start();
    while (this.failure === undefined) {
      const message = this.thread.receive();
      if (!message) return;
      if (message.kind === 'ready') {
        this.ready = true;
      } else if (message.job !== undefined) {
        Object.assign(this.waiting.get(message.job) ?? {}, { reply: message });
        this.waiting.delete(message.job);
      } else if (message.kind === 'failed') {
        this.failure = message.reason;
      }
    }
    throw new Error(this.failure);
  }
}
