/** A pure function that can run on another thread. Its input and output must survive structured cloning. */
export interface Task<Input, Output> {
  /** Where a worker finds the task: the URL of its module, and the name that it is exported by. */
  module: string;
  name: string;
  run(input: Input, host: TaskHost): Output;
}

export interface TaskHost {
  /** The exports of wasm/NAME.kernel.ts. A thread keeps one instance of each kernel. */
  kernel<Exports>(name: string): Exports;
}

export interface Workers {
  readonly size: number;
  /** The output's large typed arrays are moved, not copied, so they must not be views of anything that the task keeps. */
  run<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output>;
  close(): Promise<void>;
  /** The same threads, for work that can wait until one of them has nothing else to do. */
  readonly whenIdle?: Workers;
}

export const defineTask = <Input, Output>(
  module: string,
  name: string,
  run: (input: Input, host: TaskHost) => Output,
): Task<Input, Output> => ({ module, name, run });

const constants = new WeakSet<object>();

/** Promises that the object will never change. As a field of tasks' inputs, it is then sent to each thread only once. */
export const markConstant = (value: object): void => void constants.add(value);

export const isConstant = (value: unknown): boolean => constants.has(value as object);

/** How many short tasks to have under way, so that no thread runs dry. */
export const queueDepth = ({ size }: Workers): number => 4 * size;

/** As `Promise.all`, but it waits for every one, so that nothing is running when the caller hears of a failure. */
export async function together<Pending extends unknown[]>(
  ...pending: Pending
): Promise<{ [Index in keyof Pending]: Awaited<Pending[Index]> }> {
  await Promise.allSettled(pending);
  return Promise.all(pending);
}

/** Maps in order with at most `width` calls under way, which bounds the memory that their inputs take. */
export async function mapLimited<Item, Result>(
  items: readonly Item[],
  width: number,
  map: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      for (let index = next++; index < items.length; index = next++) results[index] = await map(items[index], index);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  await together(...Array.from({ length: width }, lane));
  return results;
}

/**
 * Gathers the calls of one turn into runs of at most `most`, for work that takes less time than a message does. `runAll`
 * answers a run's inputs in order.
 */
export function gathering<Input, Output>(
  most: number,
  runAll: (inputs: Input[]) => Promise<Output[]>,
): (input: Input) => Promise<Output> {
  let run: { inputs: Input[]; outputs: Promise<Output[]> } | undefined;
  return async (input) => {
    if (!run || run.inputs.length === most) {
      const inputs: Input[] = [];
      const outputs = Promise.resolve().then(() => {
        if (run?.inputs === inputs) run = undefined;
        return runAll(inputs);
      });
      run = { inputs, outputs };
    }
    const place = run.inputs.push(input) - 1;
    return (await run.outputs)[place];
  };
}

/** Loads each WebAssembly kernel when a task first asks for it. */
export function kernelHost(bytesOf: (name: string) => BufferSource): TaskHost {
  const kernels = new Map<string, unknown>();
  return {
    kernel<Exports>(name: string): Exports {
      if (!kernels.has(name))
        kernels.set(name, new WebAssembly.Instance(new WebAssembly.Module(bytesOf(name))).exports);
      return kernels.get(name) as Exports;
    },
  };
}
