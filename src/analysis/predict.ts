/** Patterns, clusters and the coming days' risk for new patients, from a saved fit. */
import { defineTask, mapLimited } from '../backends/cpu/workers.js';
import type { Engine } from '../backends/engine.js';
import { dot } from '../math/matrix.js';
import { seedKey, subkey, type Key } from '../math/random.js';
import { maximum, sum } from '../math/statistics.js';
import { checkCohort } from '../model/cohort-check.js';
import type { Cohort, Patient } from '../model/cohort.js';
import { seriesColumns, type Model } from '../model/model.js';
import { recoded } from '../model/recode.js';
import { regressionOf } from '../model/regression.js';
import { staticProbit } from '../model/static-probit.js';
import { listIds } from '../model/words.js';
import type { Effort } from '../samplers/collapsed/allocation.js';
import type { Assessment } from '../samplers/collapsed/assessment.js';
import { newcomersTask, type Placement } from '../samplers/collapsed/newcomers.js';
import { deltaRows, intervalsOf } from '../samplers/collapsed/pooling.js';
import { layTables, type Tables } from '../samplers/collapsed/tables.js';
import { layGroundwork, type Groundwork } from '../samplers/guided/groundwork.js';
import { drawPaths, type WeightedPanel } from '../samplers/guided/path-draws.js';
import { PriorCache } from '../samplers/guided/prior-patterns.js';
import { fitTwoStep } from '../samplers/guided/two-step.js';
import { Meter } from '../samplers/meter.js';
import type { Fit } from '../summaries/fit.js';
import { forecastOf, type Forecast } from '../summaries/forecast.js';
import type { PatientSummary, Summary } from '../summaries/summary.js';
import { floorMatters, floorWarnings, noChangeWarnings } from '../summaries/warnings.js';
import type { FitSettings } from './options.js';
import { checkedSettings, collapsedSettings, DEFAULT_SEED } from './settings.js';

export type PredictSettings = Pick<FitSettings, 'seed' | 'tolerance' | 'particles' | 'onProgress' | 'signal'>;

export interface PredictedPatient extends PatientSummary {
  /** The diary's length. With 0, `p` is the fit's `newPatient`, and `prior` and `twoStep` are those of 30 unseen days. */
  days: number;
  /** For each of the fit's clusters, the probability of joining its patients. With `newCluster` they sum to 1. */
  clusters: number[];
  newCluster: number;
  /** For each of the fit's clusters, the mean over its members of Pr(the two share a cluster). */
  similarity: number[];
  /** Null if there is no diary and the model reads diary columns. */
  forecast: Forecast | null;
}

/** The content of a prediction's summary.json. */
export interface Prediction extends Pick<
  Summary,
  'backend' | 'adapter' | 'seed' | 'model' | 'rareFloor' | 'events' | 'patterns' | 'newPatient' | 'warnings'
> {
  formatVersion: 1;
  kind: 'prediction';
  patients: PredictedPatient[];
}

const HORIZON = 30;
const FORECAST_DRAWS = 2000;
const STEERING_DRAWS = 250;

const LEAST_EFFECTIVE_SHARE = 0.05;

export const forecastTask = defineTask(
  import.meta.url,
  'forecastTask',
  (input: { model: Model; panels: WeightedPanel[]; key: Key }, host) =>
    forecastOf(drawPaths(host, { ...input, count: FORECAST_DRAWS }), HORIZON),
);

/** A patient with no diary is followed through the days of the forecast, all unseen. */
function standIn(patient: Patient, model: Model): Patient {
  if (patient.diary !== '') return patient;
  const series = Object.fromEntries(
    seriesColumns(model.state).map((name) => [name, new Array<number>(HORIZON).fill(0)]),
  );
  return { ...patient, diary: '.'.repeat(HORIZON), changes: [1], treatments: [''], series };
}

function place(
  engine: Engine,
  fit: Fit,
  patients: readonly Patient[],
  tables: Tables | undefined,
  stride: number,
): Promise<Placement[]> {
  const snapshot = tables?.snapshot();
  return engine.workers.run(newcomersTask, {
    clustering: fit.model.clustering,
    chains: fit.chains,
    reported: fit.summary.patients.map(({ cluster }) => cluster - 1),
    newcomers: patients.map(({ x }, index) => ({ x, table: snapshot?.[index] })),
    stride,
  });
}

async function settle(
  fit: Fit,
  patients: Patient[],
  groundwork: Groundwork,
  effort: Effort,
  key: Key,
): Promise<{ tables: Tables; placements: Placement[]; assessments: Assessment[] }> {
  const { engine } = groundwork.runner;
  const intervals = intervalsOf(
    patients.map(({ x }) => x),
    fit.chains.flatMap(deltaRows),
  );
  const tables = await layTables(groundwork, patients, intervals, effort, key);
  let rough: Placement[];
  do rough = await place(engine, fit, patients, tables, Math.ceil(fit.summary.draws / STEERING_DRAWS));
  while (await tables.refine(tables.assess(rough.map(({ mass }) => mass))));
  const placements = await place(engine, fit, patients, tables, 1);
  return { tables, placements, assessments: tables.assess(placements.map(({ mass }) => mass)) };
}

function predictionWarnings(fit: Fit, patients: readonly Patient[], placements: readonly Placement[]): string[] {
  const idsWhere = (holds: (patient: Patient, index: number) => boolean): string =>
    listIds(patients.filter(holds).map(({ id }) => id));
  const known = new Set(fit.cohort.patients.map(({ id }) => id));
  const repeated = idsWhere(({ id }) => known.has(id));
  const surprising = idsWhere((_, index) => placements[index].effectiveShare < LEAST_EFFECTIVE_SHARE);
  return [
    !fit.summary.converged && 'The fit had not converged, so these predictions are no more reliable than it is.',
    repeated &&
      `The fit has patients with the same id as ${repeated}. If they are the same people, their diaries count twice.`,
    surprising &&
      `Few of the fit's draws suit the diary or covariates of ${surprising}, so the prediction is rough. Fit the cohort again with them in it.`,
  ].filter((warning): warning is string => Boolean(warning));
}

export async function runPredict(
  engine: Engine,
  fit: Fit,
  cohort: Cohort,
  settings: PredictSettings,
): Promise<Prediction> {
  const { seed = DEFAULT_SEED, signal } = checkedSettings(settings);
  checkCohort(cohort, { allowEmptyDiaries: true });
  const { model, summary } = fit;
  const given = recoded(cohort, fit.cohort).patients;
  const patients = given.map((patient) => standIn(patient, model));
  const key = subkey(seedKey(seed), 'predict');
  const effort = collapsedSettings(settings);
  const meter = new Meter(settings);

  const regression = regressionOf(fit.cohort, model.delta);
  const staticDelta = regression.toUserScale(staticProbit(regression, fit.cohort.patients).mode);
  const staticM = patients.map(({ x }) => dot(x, staticDelta));
  const groundwork = await layGroundwork(
    { engine, model, signal },
    patients,
    staticM,
    new PriorCache(seed),
    meter,
    0.2,
  );
  const twoStep = await fitTwoStep(groundwork, patients, effort.tolerance, subkey(key, 'two-step'), 0.1);
  const { tables, placements, assessments } = await settle(fit, patients, groundwork, effort, key);
  // One placement serves all who have no diary, and takes a pass over every draw.
  const withoutDiary = given.filter(({ diary }) => diary === '').slice(0, 1);
  const [unseen] = withoutDiary.length > 0 ? await place(engine, fit, withoutDiary, undefined, 1) : [];

  meter.begin('Forecasting', 1, sum(patients.map(({ diary }) => diary.length)));
  const predicted = await mapLimited(
    given,
    engine.workers.size,
    async ({ id, diary }, index): Promise<PredictedPatient> => {
      signal?.throwIfAborted();
      const extraDays = diary === '' ? 0 : HORIZON;
      const panels = tables.lattices[index]
        .weighted(placements[index].mass)
        .map(({ panel, mass }) => ({ panel: { ...panel, extraDays }, mass }));
      const canForecast = diary !== '' || seriesColumns(model.state).length === 0;
      const forecast = canForecast
        ? await engine.workers.run(forecastTask, { model, panels, key: subkey(key, 'forecast', index) })
        : null;
      meter.add(patients[index].diary.length);
      const { p, xi, variance, clusters, newCluster, similarity } =
        diary === '' ? { ...unseen, p: summary.newPatient, xi: summary.newPatient } : placements[index];
      const prior = groundwork.priors.ofPatient[index].g;
      return {
        id,
        days: diary.length,
        p,
        mcse: variance.map((value, l) => Math.sqrt(value + (diary === '' ? 0 : assessments[index].variance[l]))),
        twoStep: twoStep.p[index],
        xi,
        prior,
        cluster: 1 + clusters.indexOf(maximum(clusters)),
        floorMatters: diary !== '' && model.events.length > 0 && floorMatters(p, prior, model.rareFloor),
        clusters,
        newCluster,
        similarity,
        forecast,
      };
    },
  );

  const { events, patterns, newPatient, rareFloor } = summary;
  const warnings = [
    ...predictionWarnings(fit, given, placements),
    ...tables.warnings(
      assessments,
      placements.map(({ mass }) => mass),
    ),
    ...floorWarnings(predicted, rareFloor),
    ...noChangeWarnings(
      model,
      given.filter(({ diary }) => diary !== ''),
    ),
    ...(cohort.warnings ?? []),
  ];
  const { backend, adapter } = engine;
  return {
    formatVersion: 1,
    kind: 'prediction',
    backend,
    adapter,
    seed,
    model: model.name,
    rareFloor,
    events,
    patterns,
    newPatient,
    patients: predicted,
    warnings,
  };
}
