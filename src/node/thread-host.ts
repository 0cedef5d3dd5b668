import { readFileSync } from 'node:fs';
import type { TaskHost } from '../backends/cpu/workers.js';
import { packagePath } from './package-files.js';

/** Loads each WebAssembly kernel when a task first asks for it. */
export function threadHost(): TaskHost {
  const kernels = new Map<string, unknown>();
  return {
    kernel<Exports>(name: string): Exports {
      if (!kernels.has(name)) {
        const module = new WebAssembly.Module(readFileSync(packagePath(`build/${name}.wasm`)));
        kernels.set(name, new WebAssembly.Instance(module).exports);
      }
      return kernels.get(name) as Exports;
    },
  };
}
