/** Checks a fit against its own diaries. docs/checks.md describes the checks. */
import { defineTask, mapLimited, queueDepth, together } from '../backends/cpu/workers.js';
import { Random, subkey } from '../math/random.js';
import { clamp, range, sum } from '../math/statistics.js';
import type { Patient } from '../model/cohort.js';
import type { Model } from '../model/model.js';
import { predictors } from '../model/regression.js';
import { deltaUnderG } from '../samplers/assumed-density/delta.js';
import { dayAheadTask, filterCohort } from '../samplers/assumed-density/filter.js';
import type { Preparation } from '../samplers/estimates/preparation.js';
import type { Meter } from '../samplers/meter.js';
import type { Posterior } from '../samplers/posterior.js';
import type { Problem } from '../samplers/problem.js';
import type { Check, CheckResults, ForecastScores, SkippedCheck } from '../summaries/checks/check.js';
import type { CountRows } from '../summaries/checks/counts.js';
import { cohortRate, forecastCheck, meanScores, scoreDiary } from '../summaries/checks/forecasts.js';
import { riskByLevel } from '../summaries/checks/levels.js';
import { predictiveChecks } from '../summaries/checks/predictive.js';
import { replicateDiary, type Replication } from '../summaries/checks/replicates.js';
import { sandwichCheck, slopesTask, type JointDraw } from '../summaries/checks/sandwich.js';
import { misfitWarnings } from '../summaries/checks/words.js';
import { evenlySpaced } from '../summaries/cluster-draws.js';
import type { Fit } from '../summaries/fit.js';
import type { FitSettings } from './options.js';
import { drawsOf, summariseAllPaths, type Paths } from './fit-paths.js';

/** Replicates cost by the day, and a large cohort needs few: its misses that matter are far beyond chance. */
const REPLICATES = { days: 2e5, fewest: 20, most: 50 };

function jointDraws(
  { cohort: { patients, terms } }: Problem,
  { chains }: Posterior<Paths>,
  count: number,
): JointDraw[] {
  const rows = patients.map(({ x }) => x);
  const all = chains.flatMap((chain) => range(chain.draws).map((draw) => ({ chain, draw })));
  return evenlySpaced(all, count).map(({ chain: { delta, patterns, clusters }, draw }) => ({
    m: predictors({ rows }, Array.from(delta.subarray(draw * terms.length, (draw + 1) * terms.length))),
    patterns: patterns.slice(draw * rows.length, (draw + 1) * rows.length),
    clusters: clusters.slice(draw * rows.length, (draw + 1) * rows.length),
  }));
}

export const replicatesTask = defineTask(
  import.meta.url,
  'replicatesTask',
  (input: { model: Model; patient: Patient; paths: Paths; replication: Replication }, host) => {
    const { model, patient, paths, replication } = input;
    const draws = drawsOf(host, 'gamma' in paths ? paths : { ...paths, count: replication.jointM.length, rough: true });
    return replicateDiary(host, model, patient, draws, replication);
  },
);

/** For a fit that draws no bands: just as many paths as there are replicates. */
async function replicateAlone(
  { engine: { workers }, model, cohort, signal }: Problem,
  meter: Meter,
  { pathsOf }: Posterior<Paths>,
  replicationOf: (patient: number) => Replication,
): Promise<{ replicates: CountRows[] }> {
  meter.begin('Checking the fit', 0.3, cohort.patients.length);
  const replicates = await mapLimited(cohort.patients, queueDepth(workers), async (patient, index) => {
    signal?.throwIfAborted();
    const input = { model, patient, paths: pathsOf(index), replication: replicationOf(index) };
    const rows = await workers.run(replicatesTask, input);
    meter.add(1);
    return rows;
  });
  return { replicates };
}

async function checkIntervals(
  { engine, model: { clustering }, cohort, regression }: Problem,
  { tables }: Posterior<Paths>,
  draws: JointDraw[],
): Promise<Check | SkippedCheck> {
  if (regression.fixed) return { name: 'intervals', reason: 'the model fixes δ' };
  if (!tables) return { name: 'intervals', reason: 'the published sampler has no tables, which the sandwich needs' };
  return sandwichCheck(cohort.terms, regression, await engine.workers.run(slopesTask, { clustering, tables, draws }));
}

export interface Forecasts {
  delta: number[];
  scores: ForecastScores[];
}

/** It needs nothing of the posterior, so it fills the gaps that sampling leaves. */
export async function forecast(problem: Problem): Promise<Forecasts> {
  const { engine, model, cohort, regression, staticFit, signal } = problem;
  const workers = engine.workers.whenIdle ?? engine.workers;
  const { patients } = cohort;
  const { mode } = await deltaUnderG(workers, model.state, patients, regression, {
    start: staticFit.mode,
    signal,
  });
  const risks = await filterCohort(workers, dayAheadTask, model.state, patients, predictors(regression, mode));
  const rate = cohortRate(patients);
  return {
    delta: regression.toUserScale(mode),
    scores: patients.map(({ diary }, index) => scoreDiary(diary, risks[index], rate)),
  };
}

/** The two go together, because the checks use the paths that are drawn for the bands, if there are any. */
export async function pathsAndChecks(
  problem: Problem,
  preparation: Preparation,
  posterior: Posterior<Paths>,
  twoStep: (patient: number) => Paths,
  forecasts: Promise<Forecasts>,
  settings: Pick<FitSettings, 'paths' | 'states'>,
): Promise<Pick<Fit, 'paths' | 'states'> & { checks: CheckResults }> {
  const { cohort, key } = problem;
  const days = sum(cohort.patients.map(({ diary }) => diary.length));
  const draws = jointDraws(problem, posterior, clamp(REPLICATES.days / days, REPLICATES.fewest, REPLICATES.most));
  const replicationOf = (patient: number): Replication => ({
    jointM: draws.map(({ m }) => m[patient]),
    key: subkey(key, 'replicates', patient),
  });
  const [{ replicates, ...paths }, intervals, { delta, scores }] = await together(
    settings.paths === false
      ? replicateAlone(problem, preparation.meter, posterior, replicationOf)
      : summariseAllPaths(
          problem,
          preparation,
          { p: posterior.pathsOf, twoStep },
          replicationOf,
          settings.states ?? false,
        ),
    checkIntervals(problem, posterior, draws),
    forecasts,
  );
  const results = [...predictiveChecks(cohort.patients, replicates), intervals, forecastCheck(scores)];
  const checks = {
    checks: results.filter((result) => 'passed' in result),
    skippedChecks: results.filter((result) => 'reason' in result),
    forecasts: meanScores(scores),
    deltaUnderG: delta,
    riskByLevel: riskByLevel(cohort, replicates, new Random(subkey(key, 'levels'))),
  };
  return { ...paths, checks };
}

/** A failed check is a warning too, and the first. */
export function withChecks(fit: Fit, results: CheckResults): Fit {
  const { patients, warnings, ...head } = fit.summary;
  // As for the rest of the summary, the round trip makes it equal to what a reader of summary.json gets.
  const summary = { ...head, ...(JSON.parse(JSON.stringify(results)) as CheckResults), patients, warnings };
  return { ...fit, summary: { ...summary, warnings: [...misfitWarnings(summary), ...warnings] } };
}
