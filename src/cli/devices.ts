import { Command } from 'commander';
import { adapterAdvice, listAdapters } from '../node/adapters.js';
import { defaultWorkers } from '../node/engine.js';

async function run(): Promise<void> {
  const adapters = await listAdapters();
  for (const { name, isSoftware } of adapters) console.log(`gpu  ${name} (${isSoftware ? 'software' : 'hardware'})`);
  console.log(`cpu  WebAssembly SIMD on ${defaultWorkers()} threads`);
  console.log(`\n--backend auto takes the ${adapters[0]?.isSoftware === false ? 'first gpu' : 'cpu'}.`);
  if (adapters.length === 0) console.log(`No WebGPU adapter was found. ${adapterAdvice()}`);
}

export const devicesCommand = (): Command =>
  new Command('devices').description('list what Ictal can compute on').action(run);
