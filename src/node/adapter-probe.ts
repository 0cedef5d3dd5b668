/** A program that prints the adapters as JSON, the one that a fit would take first. */
import { describeAdapter, type AdapterDescription } from '../backends/gpu/session.js';
import { loadDawn } from './dawn.js';

const requests: GPURequestAdapterOptions[] = [
  { powerPreference: 'high-performance' },
  { powerPreference: 'low-power' },
  { forceFallbackAdapter: true },
];
const dawn = await loadDawn();
const found = new Map<string, AdapterDescription>();
for (const request of requests) {
  const adapter = await dawn.requestAdapter(request);
  if (adapter) found.set(describeAdapter(adapter).name, describeAdapter(adapter));
}
process.stdout.write(`\n${JSON.stringify([...found.values()])}`, () => process.exit(0));
