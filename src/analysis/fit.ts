/** A whole fit: the chosen sampler, the two-step fit beside it, paths from both, and the summaries. */
import { mapLimited, together } from '../backends/cpu/workers.js';
import type { Engine } from '../backends/engine.js';
import { seedKey, subkey } from '../math/random.js';
import { mean } from '../math/statistics.js';
import { checkCohort } from '../model/cohort-check.js';
import type { Cohort } from '../model/cohort.js';
import { predictors, regressionOf } from '../model/regression.js';
import { staticProbit } from '../model/static-probit.js';
import { runPilot } from '../samplers/collapsed/pilot.js';
import { runCollapsedSampler } from '../samplers/collapsed/sampler.js';
import { prepare, type Preparation } from '../samplers/estimates/preparation.js';
import { PriorCache } from '../samplers/estimates/prior-patterns.js';
import { meanPathTask } from '../samplers/guided/sites.js';
import { fitTwoStep } from '../samplers/estimates/two-step.js';
import { Meter } from '../samplers/meter.js';
import { previewPaperRun, runPaperSampler, type CheckpointStore } from '../samplers/paper/sampler.js';
import type { Posterior } from '../samplers/posterior.js';
import type { Problem } from '../samplers/problem.js';
import { summariseFit, type Fit } from '../summaries/fit.js';
import { groupingTask } from '../summaries/grouping.js';
import type { Learned } from '../summaries/learned.js';
import { crossValidate } from '../summaries/loo.js';
import { tracesInput, tracesTask } from '../summaries/traces.js';
import { checkKernels } from './device/check.js';
import { kernelsOfFit } from './device/choice.js';
import { forecast, pathsAndChecks, withChecks, type Forecasts } from './fit-checks.js';
import { modelToFit } from './learn.js';
import type { FitSettings } from './options.js';
import { checkedSettings, collapsedSettings, DEFAULT_SEED, paperSettings } from './settings.js';

/** What outlives one fit. */
export interface Shared {
  priors?: PriorCache;
  checkpoints?: CheckpointStore;
  /** The fit will be scored against a known truth, so it needs no paths, checks or leave-one-out densities. */
  hasTruth?: boolean;
}

/** The published sampler cannot say which g(l) matter, so it gets them all to this relative error, within these steps. */
const PAPER_PRIOR = { relativeError: 0.02, steps: 2e8 };

async function samplePaper(
  problem: Problem,
  { priors, sites, meter }: Preparation,
  settings: FitSettings,
  checkpoints?: CheckpointStore,
): Promise<Posterior> {
  const { engine, model, cohort } = problem;
  const paper = paperSettings(settings);
  // A short run gets no more steps for g(l) than it takes itself, and a resumed one has g(l) in its checkpoint.
  const ownSteps =
    paper.chains * paper.iterations * paper.particles * mean(cohort.patients.map(({ diary }) => diary.length));
  const steps = Math.min(PAPER_PRIOR.steps, ownSteps);
  meter.begin('Refining prior probabilities', 0.001, steps * priors.distinct.length);
  if (!(await checkpoints?.load())) await priors.raiseToRelativeError(PAPER_PRIOR.relativeError, steps);
  const startPaths = await mapLimited(cohort.patients, engine.workers.size, (patient, index) =>
    engine.workers.run(meanPathTask, { state: model.state, patient, sites: sites[index] }),
  );
  return runPaperSampler({ ...problem, ...meter.part(0.99) }, paper, {
    prior: priors.ofPatient.map(({ g }) => g),
    priorRelativeError: priors.ofPatient.map(({ g, mcse }) => g.map((value, l) => (value > 0 ? mcse[l] / value : 0))),
    startPaths,
    checkpoints,
  });
}

async function sampleAndSummarise(
  problem: Problem,
  settings: FitSettings,
  shared: Shared,
  learned?: Learned,
  forecasts?: Promise<Forecasts>,
): Promise<Fit> {
  const { engine, model, cohort, regression, staticFit } = problem;
  const { sampler = 'collapsed', seed = DEFAULT_SEED, loss = 'vi' } = settings;
  const meter = new Meter(settings);
  const scale = sampler === 'paper' ? 0.01 : 1;
  const preparation = await prepare(
    { ...problem, tolerance: settings.tolerance },
    cohort.patients,
    predictors(regression, staticFit.mode),
    // A learned model never comes again, and would only fill a shared cache.
    (!learned && shared.priors) || new PriorCache(seed),
    meter,
    0.13 * scale,
  );
  const collapsed = collapsedSettings(settings);
  const pilot = sampler === 'paper' || regression.fixed ? undefined : await runPilot(problem, preparation);
  const twoStep = await fitTwoStep(
    preparation,
    cohort.patients,
    collapsed.tolerance,
    subkey(problem.key, 'two-step'),
    0.06 * scale,
    pilot?.atStatic,
  );
  const posterior =
    sampler === 'paper'
      ? await samplePaper(problem, preparation, settings, shared.checkpoints)
      : await runCollapsedSampler(problem, preparation, collapsed, pilot);

  const { chains } = posterior;
  const [grouping, traces, validation, checked] = await together(
    engine.workers.run(groupingTask, {
      chains,
      patients: cohort.patients.length,
      hasFeatures: model.events.length > 0,
      loss,
      seed,
    }),
    engine.workers.run(tracesTask, tracesInput(cohort, model, chains)),
    shared.hasTruth ? {} : crossValidate(problem, posterior),
    forecasts && pathsAndChecks(problem, preparation, posterior, twoStep.pathsOf, forecasts, settings),
  );
  meter.begin('Summarising', 1);
  const run = { sampler, backend: engine.backend, adapter: engine.adapter, backendReason: engine.reason, seed };
  const fit = summariseFit({
    cohort,
    model,
    learned,
    run,
    posterior,
    twoStep: twoStep.p,
    twoStepMcse: twoStep.mcse,
    grouping,
    traces,
    ...validation,
    paths: checked?.paths,
    states: checked?.states,
  });
  meter.add(1);
  return checked ? withChecks(fit, checked.checks) : fit;
}

export async function runFit(engine: Engine, cohort: Cohort, settings: FitSettings, shared: Shared = {}): Promise<Fit> {
  const { sampler, seed = DEFAULT_SEED, signal } = checkedSettings(settings);
  checkCohort(cohort);
  const { model, learned } = await modelToFit(engine.workers, cohort, settings);
  // The published sampler's shader holds the variances, so a learned model's has not been checked yet.
  if (learned && sampler === 'paper') await checkKernels(engine, kernelsOfFit(settings, model));
  const regression = regressionOf(cohort, model.delta);
  const staticFit = staticProbit(regression, cohort.patients);
  const problem: Problem = { engine, model, cohort, regression, staticFit, key: seedKey(seed), signal };

  if (sampler === 'paper')
    await previewPaperRun({ ...problem, onProgress: settings.onProgress }, paperSettings(settings), shared.checkpoints);
  const forecasts = shared.hasTruth ? undefined : forecast(problem);
  return (await together(sampleAndSummarise(problem, settings, shared, learned, forecasts), forecasts))[0];
}
