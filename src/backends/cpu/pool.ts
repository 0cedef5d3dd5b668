/** A pool of threads, and both ends of its messages. The host program says how a thread starts. */
import { InputError } from '../../model/errors.js';
import { isConstant, type Task, type TaskHost, type Workers } from './workers.js';

export interface Request {
  /** Names the reply, since a task may overtake one whose module is still loading. */
  id: number;
  module: string;
  name: string;
  input: unknown;
  /** The input's constant fields. One that is undefined has the value that this thread last got under its name. */
  constants?: string[];
}

export type Reply = { id: number } & ({ output: unknown } | { error: unknown; errorName?: string });

export interface Thread {
  post(request: Request): void;
  /** Ends the thread, even in the middle of a task. */
  terminate(): unknown;
  /** Whether the thread keeps the process alive. */
  ref?(): void;
  unref?(): void;
}

export type StartThread = (listeners: { onReply(reply: Reply): void; onFailure(error: Error): void }) => Thread;

interface Job {
  request: Request;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** Each thread has its own heap, and beyond this many the serial parts dominate. */
export const MOST_DEFAULT_WORKERS = 12;

const closedError = (): Error => new Error('The workers were closed.');

/** `held` has the constants that the thread was last sent. */
function withoutHeld(request: Request, held: Map<string, unknown>): Request {
  const fields = request.input as Record<string, unknown>;
  const constants =
    fields?.constructor === Object ? Object.keys(fields).filter((name) => isConstant(fields[name])) : [];
  if (constants.length === 0) return request;
  const input = { ...fields };
  for (const name of constants) {
    if (held.get(name) === fields[name]) input[name] = undefined;
    held.set(name, fields[name]);
  }
  return { ...request, input, constants };
}

/** Threads start when there is work for them, and an idle one does not keep the process alive. */
export class Pool implements Workers {
  private readonly waiting: Job[] = [];
  private readonly spare: Job[] = [];
  private readonly threads = new Map<Thread, Job[]>();
  private readonly held = new WeakMap<Thread, Map<string, unknown>>();
  private requests = 0;
  private closing?: Promise<unknown>;

  constructor(
    readonly size: number,
    private readonly startThread: StartThread,
  ) {}

  run<Input, Output>(task: Task<Input, Output>, input: Input, queue = this.waiting): Promise<Output> {
    if (this.closing) return Promise.reject(closedError());
    return new Promise((resolve, reject) => {
      queue.push({ request: { id: this.requests++, module: task.module, name: task.name, input }, resolve, reject });
      this.assign();
    });
  }

  get whenIdle(): Workers {
    return { size: this.size, run: (task, input) => this.run(task, input, this.spare), close: () => this.close() };
  }

  /** Every task fails at once, whether it is running, waiting or yet to come. */
  async close(): Promise<void> {
    const threads = [...this.threads.keys()];
    for (const job of [...this.waiting.splice(0), ...this.spare.splice(0), ...[...this.threads.values()].flat()])
      job.reject(closedError());
    this.threads.clear();
    await (this.closing ??= Promise.all(threads.map((thread) => thread.terminate())));
  }

  private assign(): void {
    while (this.waiting.length + this.spare.length > 0) {
      const thread = this.holding(0) ?? (this.threads.size < this.size ? this.start() : this.sparedAWait());
      if (!thread) return;
      const job = this.waiting.shift() ?? this.spare.shift()!;
      // If the message cannot be sent, the thread still holds what it did.
      const held = new Map(this.held.get(thread));
      thread.post(withoutHeld(job.request, held));
      this.held.set(thread, held);
      this.threads.get(thread)!.push(job);
      thread.ref?.();
    }
  }

  private holding(jobs: number): Thread | undefined {
    for (const [thread, own] of this.threads) if (own.length === jobs) return thread;
  }

  /** With a second job in hand, a thread need not wait for this one to wake. The last jobs go to whoever is free first. */
  private sparedAWait(): Thread | undefined {
    return this.waiting.length > this.size ? this.holding(1) : undefined;
  }

  private start(): Thread {
    const thread: Thread = this.startThread({
      onReply: (reply) => this.settle(thread, reply),
      onFailure: (error) => {
        for (const job of this.threads.get(thread) ?? []) job.reject(error);
        this.threads.delete(thread);
        this.assign();
      },
    });
    this.threads.set(thread, []);
    return thread;
  }

  private settle(thread: Thread, reply: Reply): void {
    const own = this.threads.get(thread);
    if (!own) return;
    const [job] = own.splice(
      own.findIndex(({ request }) => request.id === reply.id),
      1,
    );
    if (own.length === 0) thread.unref?.();
    this.assign();
    if ('output' in reply) job.resolve(reply.output);
    else job.reject(reply.errorName === 'InputError' ? new InputError((reply.error as Error).message) : reply.error);
  }
}

/** A smaller array is quicker to copy. */
const LEAST_MOVED_BYTES = 4096;

function buffersOf(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.buffer.byteLength >= LEAST_MOVED_BYTES) found.add(value.buffer as ArrayBuffer);
  } else if (value && typeof value === 'object') for (const part of Object.values(value)) buffersOf(part, found);
  return found;
}

/** What a thread does with each request. */
export function answerer(
  host: TaskHost,
  findTask: (module: string, name: string) => Task<unknown, unknown> | Promise<Task<unknown, unknown>>,
  post: (reply: Reply, transfer: ArrayBuffer[]) => void,
): (request: Request) => Promise<void> {
  const held: Record<string, unknown> = {};
  return async ({ id, module, name, input, constants = [] }) => {
    const fields = input as Record<string, unknown>;
    for (const field of constants) held[field] = fields[field] ??= held[field];
    try {
      const output = (await findTask(module, name)).run(input, host);
      post({ id, output }, [...buffersOf(output)]);
    } catch (error) {
      post({ id, error, errorName: (error as Error).name }, []);
    }
  };
}
