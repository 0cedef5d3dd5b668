/** One new patient's coming days: posterior paths, run on past the diary's end by the state equation. */
import { defineTask } from '../backends/cpu/workers.js';
import type { Engine } from '../backends/engine.js';
import type { Key } from '../math/random.js';
import { range } from '../math/statistics.js';
import type { Patient } from '../model/cohort.js';
import { seriesColumns, type Model } from '../model/model.js';
import { listIds } from '../model/words.js';
import type { WeightedPanel } from '../samplers/estimates/path-cells.js';
import { drawPaths } from '../samplers/estimates/path-draws.js';
import { forecastOf, type Forecast } from '../summaries/forecast.js';

export interface PatientForecast extends Forecast {
  /** The treatment on each day. Absent for a patient with no diary. */
  treatments?: string[];
}

const HORIZON = 30;
const FORECAST_DRAWS = 2000;

export const forecastTask = defineTask(
  import.meta.url,
  'forecastTask',
  (input: { model: Model; panels: WeightedPanel[]; key: Key }, host) =>
    forecastOf(drawPaths(host, { ...input, count: FORECAST_DRAWS }), HORIZON),
);

/** A patient with no diary is followed through the days of the forecast, all unseen. */
export function standIn(patient: Patient, model: Model): Patient {
  if (patient.diary !== '') return patient;
  const series = Object.fromEntries(
    seriesColumns(model.state).map((name) => [name, new Array<number>(HORIZON).fill(0)]),
  );
  return { ...patient, diary: '.'.repeat(HORIZON), changes: [1], treatments: [''], series };
}

/** `panels` are those of the patient's `standIn`. */
export async function forecastFor(
  { workers }: Engine,
  model: Model,
  { diary, treatments, laterTreatments = [] }: Patient,
  panels: WeightedPanel[],
  key: Key,
): Promise<PatientForecast | null> {
  if (diary === '') return seriesColumns(model.state).length ? null : workers.run(forecastTask, { model, panels, key });
  const laterChanges = laterTreatments.map(({ day }) => day);
  const longer = panels.map(({ panel, mass }) => ({
    panel: { ...panel, design: { ...panel.design, laterChanges }, extraDays: HORIZON },
    mass,
  }));
  const treatmentOn = (today: number): string =>
    laterTreatments.findLast(({ day }) => day <= today)?.treatment ?? treatments.at(-1)!;
  return {
    ...(await workers.run(forecastTask, { model, panels: longer, key })),
    treatments: range(HORIZON).map((ahead) => treatmentOn(diary.length + ahead + 1)),
  };
}

/** Which forecasts run under a new treatment, and which end before one starts. */
export function laterTreatmentMessages(patients: readonly Patient[]): { notes: string[]; warnings: string[] } {
  const starts = patients.flatMap(({ id, diary, laterTreatments = [] }) =>
    diary ? laterTreatments.map(({ day, treatment }) => ({ id, treatment, ahead: day - diary.length })) : [],
  );
  const listed = (opening: string, some: typeof starts): string[] =>
    some.length
      ? [`${opening}: ${listIds(some.map(({ id, treatment, ahead }) => `${id} ("${treatment}" from day ${ahead})`))}.`]
      : [];
  return {
    notes: listed(
      'The treatment changes during the forecast, whose day 1 follows the last recorded day',
      starts.filter(({ ahead }) => ahead <= HORIZON),
    ),
    warnings: listed(
      `The forecast covers the ${HORIZON} days after the last recorded day, and so ends before these treatments start`,
      starts.filter(({ ahead }) => ahead > HORIZON),
    ),
  };
}
