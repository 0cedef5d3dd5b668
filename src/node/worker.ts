/** The program of a worker thread: it runs one task for each message. */
import { parentPort } from 'node:worker_threads';
import type { Task } from '../backends/cpu/workers.js';
import { threadHost } from './thread-host.js';

export interface Request {
  /** Names the reply, since a task may overtake one whose module is still loading. */
  id: number;
  module: string;
  name: string;
  input: unknown;
}

export type Reply = { id: number } & ({ output: unknown } | { error: unknown; errorName?: string });

const host = threadHost();

function buffersOf(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) found.add(value.buffer as ArrayBuffer);
  else if (value && typeof value === 'object') for (const part of Object.values(value)) buffersOf(part, found);
  return found;
}

const tasks = new Map<string, Record<string, Task<unknown, unknown>>>();

parentPort?.on('message', async ({ id, module, name, input }: Request) => {
  try {
    if (!tasks.has(module)) tasks.set(module, await import(module));
    const output = tasks.get(module)![name].run(input, host);
    parentPort?.postMessage({ id, output } satisfies Reply, [...buffersOf(output)]);
  } catch (error) {
    parentPort?.postMessage({ id, error, errorName: (error as Error).name } satisfies Reply);
  }
});
