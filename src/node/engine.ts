import { availableParallelism } from 'node:os';
import type { Engine } from '../backends/engine.js';
import { DeviceError, GpuSession } from '../backends/gpu/session.js';
import { adapterAdvice, listAdapters } from './adapters.js';
import { loadDawn } from './dawn.js';
import { checkedEngineOptions, type EngineOptions } from './engine-options.js';
import { WorkerPool } from './worker-pool.js';

export type { EngineOptions };

// Each thread has its own heap, and beyond this many the serial parts dominate.
const MOST_DEFAULT_WORKERS = 12;

export const defaultWorkers = (): number => Math.min(availableParallelism(), MOST_DEFAULT_WORKERS);

export async function openEngine(options: EngineOptions = {}): Promise<Engine> {
  const { backend = 'auto', workers: size } = checkedEngineOptions(options);
  const workers = new WorkerPool(size ?? defaultWorkers());
  if (backend === 'cpu' || (backend === 'auto' && (await listAdapters())[0]?.isSoftware !== false)) {
    return { backend: 'cpu', adapter: 'WebAssembly SIMD', workers, close: () => workers.close() };
  }
  const dawn = await loadDawn().catch((error: Error) => {
    throw new DeviceError(`WebGPU did not load (${error.message}). Use --backend cpu.`);
  });
  const gpu = await GpuSession.open(dawn);
  if (!gpu) {
    dawn.release();
    throw new DeviceError(`No WebGPU adapter was found. ${adapterAdvice()}`);
  }
  const close = async (): Promise<void> => {
    await Promise.all([workers.close(), gpu.close()]);
    dawn.release();
  };
  return { backend: 'gpu', adapter: gpu.adapter.name, gpu, workers, close };
}

/** Closes the engine afterwards, whatever happens, so that the process can end. */
export async function withEngine<Result>(
  options: EngineOptions,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const engine = await openEngine(options);
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}
