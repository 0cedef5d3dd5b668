import { Worker } from 'node:worker_threads';
import type { Task, Workers } from '../backends/cpu/workers.js';
import { InputError } from '../model/errors.js';
import { scriptThatRuns } from './package-files.js';
import type { Reply, Request } from './worker.js';

interface Job {
  request: Request;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** Threads start when there is work for them, and an idle one does not keep the process alive. */
export class WorkerPool implements Workers {
  private readonly waiting: Job[] = [];
  private readonly threads = new Map<Worker, Job[]>();
  private requests = 0;

  constructor(readonly size: number) {}

  run<Input, Output>({ module, name }: Task<Input, Output>, input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ request: { id: this.requests++, module, name, input }, resolve, reject });
      this.assign();
    });
  }

  async close(): Promise<void> {
    for (const job of this.waiting.splice(0)) job.reject(new Error('The workers were closed.'));
    await Promise.all([...this.threads.keys()].map((thread) => thread.terminate()));
  }

  private assign(): void {
    while (this.waiting.length > 0) {
      const thread = this.holding(0) ?? (this.threads.size < this.size ? this.start() : this.sparedAWait());
      if (!thread) return;
      const job = this.waiting.shift()!;
      thread.postMessage(job.request);
      this.threads.get(thread)!.push(job);
      thread.ref();
    }
  }

  private holding(jobs: number): Worker | undefined {
    for (const [thread, own] of this.threads) if (own.length === jobs) return thread;
  }

  /** With a second job in hand, a thread need not wait for this one to wake. The last jobs go to whoever is free first. */
  private sparedAWait(): Worker | undefined {
    return this.waiting.length > this.size ? this.holding(1) : undefined;
  }

  private start(): Worker {
    // The parent's flags are for the user's script, and some (--input-type) would stop a worker from starting.
    const thread = new Worker(scriptThatRuns('worker'), { eval: true, execArgv: [] });
    this.threads.set(thread, []);
    const fail = (error: Error): void => {
      for (const job of this.threads.get(thread) ?? []) job.reject(error);
      this.threads.delete(thread);
      this.assign();
    };
    thread.on('error', fail);
    thread.on('exit', () => fail(new Error('A worker thread stopped.')));
    thread.on('message', (reply: Reply) => {
      const own = this.threads.get(thread);
      if (!own) return;
      const [job] = own.splice(
        own.findIndex(({ request }) => request.id === reply.id),
        1,
      );
      if (own.length === 0) thread.unref();
      this.assign();
      if ('output' in reply) job.resolve(reply.output);
      else job.reject(reply.errorName === 'InputError' ? new InputError((reply.error as Error).message) : reply.error);
    });
    return thread;
  }
}
