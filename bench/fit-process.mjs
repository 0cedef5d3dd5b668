// One fit, in a process of its own so that its peak memory can be read. It is plain JavaScript, because a TypeScript
// loader would add to the time and the memory. fits.ts sends the order, and has the types.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { instantPlatform } from './instant-device.mjs';

const [{ root, cohort, settings, backend, workers, records, recording: given }] = await once(process, 'message');
const load = (module) => import(new URL(`../${root}/${module}.js`, import.meta.url).href);
const { runFit } = await load('analysis/fit');
const { GpuSession } = await load('backends/gpu/session');
const { GpuGuidedKernel } = await load('backends/guided/gpu');
const { saveFit } = await load('io/store/index');
const { openEngine } = await load('node/engine');
const { readShader } = await load('node/package-files');

const nameOf = ({ key, firstBatch, batches, proposal }) =>
  `${key} ${firstBatch} ${batches} ${createHash('sha1').update(proposal.plan).digest('base64')}`;

const recording = given ?? new Map();
if (records || given) {
  const { run } = GpuGuidedKernel.prototype;
  GpuGuidedKernel.prototype.run = async function (job, signal) {
    const tallies = await run.call(this, job, signal);
    const name = nameOf(job);
    if (!given)
      recording.set(
        name,
        tallies.map((part) => part.slice()),
      );
    if (!recording.has(name)) throw new Error('The replayed fit asked for particles that the recorded one did not.');
    return recording.get(name);
  };
}

/** On Linux maxRSS starts from the parent's size. */
function peakBytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const phases = {};
let [current, since] = ['Starting', performance.now()];
function onProgress({ phase }) {
  const now = performance.now();
  phases[current] = (phases[current] ?? 0) + (now - since) / 1000;
  [current, since] = [phase, now];
}

const usage = process.cpuUsage();
const opened = await openEngine({ backend: given ? 'cpu' : backend, workers });
const engine = given ? { ...opened, backend: 'gpu', gpu: await GpuSession.open(instantPlatform(readShader)) } : opened;
const folder = mkdtempSync(join(tmpdir(), 'ictal-bench-'));
try {
  const fit = await runFit(engine, cohort, { ...settings, onProgress });
  onProgress({ phase: 'Writing the report and tables' });
  await saveFit(fit, folder);
  onProgress({});
  const { user, system } = process.cpuUsage(usage);
  const bytesOf = (file) => statSync(join(folder, file)).size;
  const reply = {
    summary: fit.summary,
    phases,
    cpuSeconds: (user + system) / 1e6,
    peakBytes: peakBytes(),
    reportBytes: bytesOf('report.html'),
    similarityBytes: bytesOf('similarity.csv'),
    traffic: engine.gpu?.traffic,
    recording: records ? recording : undefined,
  };
  await new Promise((resolve) => process.send(reply, resolve));
} finally {
  rmSync(folder, { recursive: true });
  await opened.close();
  process.disconnect();
}
