import { kernelsOfFit } from '../../analysis/device/choice.js';
import { runFit } from '../../analysis/fit.js';
import { modelOfSettings } from '../../analysis/settings.js';
import { together } from '../../backends/cpu/workers.js';
import type { Engine } from '../../backends/engine.js';
import { clamp, maximum, range, sum } from '../../math/statistics.js';
import { designKey, designOf } from '../../model/design.js';
import { openEngine, type EngineOptions } from '../../node/engine.js';
import { packageVersion } from '../../node/package-files.js';
import { PriorCache } from '../../samplers/estimates/prior-patterns.js';
import type { Monitor } from '../../samplers/posterior.js';
import { patientDays, simulate } from '../scenarios/index.js';
import { cellName, type Replicate } from './cells.js';
import type { Result, SweepFolder } from './folder.js';
import { adjustedRand, groupScores } from './scores.js';

/** What replicates share. No result depends on what has run on it before. */
interface Bench {
  engine: Engine;
  priors: PriorCache;
  /** The designs whose g(l) `priors` holds. */
  designs: Set<string>;
  /** No more replicates start on it. After a failure, a lost device or a dead worker would fail all that follow. */
  isSpent?: boolean;
}

/** In `hep-like` cohorts most designs never come again, and a long sweep would keep them all. */
const MOST_KEPT_DESIGNS = 5000;
/** Bounds memory: two `hep-like` cohorts, or eight of the paper's. */
const PATIENT_DAYS_IN_FLIGHT = 6e5;

async function runReplicate(replicate: Replicate, bench: Bench, monitor: Monitor): Promise<Result> {
  const { engine, priors, designs } = bench;
  const started = performance.now();
  const { scenario, settings } = replicate.cell;
  const model = modelOfSettings(settings);
  const { cohort, truth } = simulate(scenario, replicate.cohortSeed, model);
  for (const patient of cohort.patients) designs.add(designKey(designOf(patient)));
  const own = { ...settings, ...monitor, seed: replicate.fitSeed };
  const { summary } = await runFit(engine, cohort, own, { priors, hasTruth: true });
  const [found, planted] = [summary.patients, truth].map((patients) => patients.map(({ cluster }) => cluster));
  const rhats = summary.delta.flatMap(({ rhat }) => rhat ?? []);
  const sizes = summary.delta.flatMap(({ essBulk }) => essBulk ?? []);
  return {
    formatVersion: 1,
    version: packageVersion(),
    backend: engine.backend,
    seconds: Math.round(performance.now() - started) / 1000,
    scores: groupScores(truth, summary.patients, model),
    adjustedRand: adjustedRand(found, planted),
    clusters: new Set(found).size,
    trueClusters: new Set(planted).size,
    converged: summary.converged,
    maxRhat: rhats.length ? Math.max(...rhats) : null,
    minEssBulk: sizes.length ? Math.min(...sizes) : null,
    maxMcse: maximum(summary.patients.flatMap(({ mcse }) => mcse)),
    warnings: summary.warnings,
  };
}

/** A fit leaves threads idle while its chains run, and the device while it plans a round. Other replicates fill the gaps. */
function replicatesInFlight({ workers, gpu }: Engine, replicates: Replicate[]): number {
  const useful = Math.min(workers.size, 1 + Math.ceil(workers.size / 2)) + (gpu ? 1 : 0);
  const largest = maximum(replicates.map(({ cell }) => patientDays(cell.scenario)));
  return clamp(Math.floor(PATIENT_DAYS_IN_FLIGHT / largest), 1, useful);
}

/** Runs in this process those of the replicates that have no result, several at a time, and saves each as it ends. */
export async function runLocally(
  folder: SweepFolder,
  replicates: Replicate[],
  engineOptions: EngineOptions,
  { onProgress, signal }: Monitor = {},
): Promise<void> {
  const waiting = replicates.filter((replicate) => !folder.isDone(replicate)).reverse();
  const shares = new Map<Replicate, number>();
  const tell = (notice?: string): void => {
    const ended = replicates.length - waiting.length - shares.size;
    onProgress?.({
      phase: `replicate ${Math.min(ended + 1, replicates.length)} of ${replicates.length}`,
      fraction: (ended + sum([...shares.values()])) / replicates.length,
      notice,
    });
  };

  const runAndSave = async (replicate: Replicate, bench: Bench): Promise<void> => {
    const track = (share: number): void => {
      shares.set(replicate, share);
      tell();
    };
    track(0);
    const monitor: Monitor = { signal, onProgress: ({ fraction }) => track(fraction) };
    const outcome = await runReplicate(replicate, bench, monitor).catch((error: unknown) =>
      error instanceof Error ? error.message : String(error),
    );
    shares.delete(replicate);
    if (typeof outcome !== 'string') return folder.saveResult(replicate, outcome);
    bench.isSpent = true;
    signal?.throwIfAborted();
    await folder.saveFailure(replicate, outcome);
    tell(`Replicate ${replicate.number} of ${cellName(replicate.cell)} failed: ${outcome}`);
  };

  const runLane = async (bench: Bench): Promise<void> => {
    try {
      while (waiting.length > 0 && !bench.isSpent && bench.designs.size <= MOST_KEPT_DESIGNS) {
        signal?.throwIfAborted();
        const replicate = waiting.pop()!;
        // Another process may share the folder.
        if (!folder.isDone(replicate)) await runAndSave(replicate, bench);
      }
    } finally {
      bench.isSpent = true;
    }
  };

  const kernels = folder.sweep.cells.flatMap(({ settings }) => kernelsOfFit({ ...settings, paths: false }));
  while (waiting.length > 0) {
    signal?.throwIfAborted();
    const engine = await openEngine({ ...engineOptions, signal, onProgress, kernels });
    const bench: Bench = { engine, priors: new PriorCache(folder.sweep.seed), designs: new Set() };
    const lanes = range(replicatesInFlight(engine, waiting)).map(() => runLane(bench));
    await together(...lanes).finally(() => engine.close());
  }
}
