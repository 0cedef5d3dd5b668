import { runFit } from '../../analysis/fit.js';
import { modelOfSettings } from '../../analysis/settings.js';
import type { Engine } from '../../backends/engine.js';
import { maximum } from '../../math/statistics.js';
import { designKey, designOf } from '../../model/design.js';
import { openEngine, type EngineOptions } from '../../node/engine.js';
import { packageVersion } from '../../node/package-files.js';
import { PriorCache } from '../../samplers/guided/prior-patterns.js';
import type { Monitor } from '../../samplers/posterior.js';
import { simulate } from '../scenarios/index.js';
import { cellName, type Replicate } from './cells.js';
import type { Result, SweepFolder } from './folder.js';
import { adjustedRand, groupScores } from './scores.js';

/** What replicates share. No result depends on what has run on it before. */
interface Bench {
  engine: Engine;
  priors: PriorCache;
  /** The designs whose g(l) `priors` holds. */
  designs: Set<string>;
}

/** In `hep-like` cohorts most designs never come again, and a long sweep would keep them all. */
const MOST_KEPT_DESIGNS = 5000;

async function runReplicate(replicate: Replicate, bench: Bench, monitor: Monitor): Promise<Result> {
  const { engine, priors, designs } = bench;
  const started = performance.now();
  const { scenario, settings } = replicate.cell;
  const { cohort, truth } = simulate(scenario, replicate.cohortSeed, modelOfSettings(settings));
  for (const patient of cohort.patients) designs.add(designKey(designOf(patient)));
  const own = { ...settings, ...monitor, seed: replicate.fitSeed, paths: false };
  const { summary } = await runFit(engine, cohort, own, { priors });
  const [found, planted] = [summary.patients, truth].map((patients) => patients.map(({ cluster }) => cluster));
  const rhats = summary.delta.flatMap(({ rhat }) => rhat ?? []);
  const sizes = summary.delta.flatMap(({ essBulk }) => essBulk ?? []);
  return {
    formatVersion: 1,
    version: packageVersion(),
    backend: engine.backend,
    seconds: Math.round(performance.now() - started) / 1000,
    scores: groupScores(truth, summary.patients),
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

/** Runs in this process those of the replicates that have no result, and saves each as it ends. */
export async function runLocally(
  folder: SweepFolder,
  replicates: Replicate[],
  engineOptions: EngineOptions,
  { onProgress, signal }: Monitor = {},
): Promise<void> {
  let bench: Bench | undefined;
  try {
    for (const [position, replicate] of replicates.entries()) {
      signal?.throwIfAborted();
      if (folder.isDone(replicate)) continue;
      bench ??= {
        engine: await openEngine(engineOptions),
        priors: new PriorCache(folder.sweep.seed),
        designs: new Set(),
      };
      if (bench.designs.size > MOST_KEPT_DESIGNS) {
        bench = { ...bench, priors: new PriorCache(folder.sweep.seed), designs: new Set() };
      }
      const tell = (share: number, notice?: string): void =>
        onProgress?.({
          phase: `replicate ${position + 1} of ${replicates.length}`,
          fraction: (position + share) / replicates.length,
          notice,
        });
      tell(0);
      const outcome = await runReplicate(replicate, bench, {
        signal,
        onProgress: ({ fraction }) => tell(fraction),
      }).catch((error: unknown) => (error instanceof Error ? error.message : String(error)));
      if (typeof outcome !== 'string') {
        await folder.saveResult(replicate, outcome);
        continue;
      }
      signal?.throwIfAborted();
      await folder.saveFailure(replicate, outcome);
      tell(1, `Replicate ${replicate.number} of ${cellName(replicate.cell)} failed: ${outcome}`);
      // A lost device or a dead worker would fail all that follow.
      await bench.engine.close();
      bench = undefined;
    }
  } finally {
    await bench?.engine.close();
  }
}
