import type { Workers } from './cpu/workers.js';
import type { GpuSession } from './gpu/session.js';

/** Where kernels run. Each family of kernels has one interface, with WGSL behind it if `gpu` is set, else WebAssembly. */
export interface Engine {
  backend: 'gpu' | 'cpu';
  adapter: string;
  gpu?: GpuSession;
  /** Host work that parallelises runs here under both backends. */
  workers: Workers;
  close(): Promise<void>;
}
