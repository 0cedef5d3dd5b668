import { Worker } from 'node:worker_threads';
import type { Task, Workers } from '../backends/cpu/workers.js';
import { InputError } from '../model/errors.js';
import { scriptThatRuns } from './package-files.js';
import type { Reply, Request } from './worker.js';

interface Job {
  request: Request;
  transfer: ArrayBuffer[];
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** Threads start when there is work for them, and an idle one does not keep the process alive. */
export class WorkerPool implements Workers {
  private readonly waiting: Job[] = [];
  private readonly threads = new Map<Worker, Job | undefined>();

  constructor(readonly size: number) {}

  run<Input, Output>(
    { module, name }: Task<Input, Output>,
    input: Input,
    transfer: ArrayBuffer[] = [],
  ): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ request: { module, name, input }, transfer, resolve, reject });
      this.assign();
    });
  }

  async close(): Promise<void> {
    for (const job of this.waiting.splice(0)) job.reject(new Error('The workers were closed.'));
    await Promise.all([...this.threads.keys()].map((thread) => thread.terminate()));
  }

  private assign(): void {
    while (this.waiting.length > 0) {
      const idle = [...this.threads].find(([, job]) => !job)?.[0];
      const thread = idle ?? (this.threads.size < this.size ? this.start() : undefined);
      if (!thread) return;
      const job = this.waiting.shift()!;
      thread.postMessage(job.request, job.transfer);
      this.threads.set(thread, job);
      thread.ref();
    }
  }

  private start(): Worker {
    // The parent's flags are for the user's script, and some (--input-type) would stop a worker from starting.
    const thread = new Worker(scriptThatRuns('worker'), { eval: true, execArgv: [] });
    const fail = (error: Error): void => {
      this.threads.get(thread)?.reject(error);
      this.threads.delete(thread);
      this.assign();
    };
    thread.on('error', fail);
    thread.on('exit', () => fail(new Error('A worker thread stopped.')));
    thread.on('message', (reply: Reply) => {
      const job = this.threads.get(thread);
      this.threads.set(thread, undefined);
      thread.unref();
      this.assign();
      if ('output' in reply) job?.resolve(reply.output);
      else job?.reject(reply.errorName === 'InputError' ? new InputError((reply.error as Error).message) : reply.error);
    });
    return thread;
  }
}
