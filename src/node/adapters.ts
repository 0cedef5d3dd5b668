import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { AdapterDescription } from '../backends/gpu/session.js';
import { packagePath, scriptThatRuns } from './package-files.js';

/** Asks in another process, where a broken driver can crash or chatter without harm. */
export async function listAdapters(): Promise<AdapterDescription[]> {
  try {
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', scriptThatRuns('adapter-probe')], {
      timeout: 60_000,
    });
    return JSON.parse(stdout.slice(stdout.lastIndexOf('\n'))) as AdapterDescription[];
  } catch {
    return [];
  }
}

export const adapterAdvice = (): string =>
  'With a GPU, install its driver (on Linux its Vulkan driver, and libvulkan1). Without one, --backend cpu is the ' +
  'fastest choice. For a software adapter, install Mesa 25 or later (mesa-vulkan-drivers), or on Debian run\n' +
  `  bash "${packagePath('shaders/fetch-adapter.sh')}"`;
