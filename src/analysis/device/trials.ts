/** Small made-up jobs for the kernels. They give the same work to a GPU and to the CPU backend. */
import { cpuBeside, type Engine } from '../../backends/engine.js';
import { dynamicsOf, filteringRows, pathRows } from '../../backends/paper/day-rows.js';
import type { Algorithm, FilterRun, Filters, FilterSettings } from '../../backends/paper/filters.js';
import { GpuFilters, planOf } from '../../backends/paper/gpu.js';
import { openFilters } from '../../backends/paper/index.js';
import { range } from '../../math/statistics.js';
import type { Patient } from '../../model/cohort.js';
import { designOf } from '../../model/design.js';
import { seriesColumns, type Model } from '../../model/model.js';
import type { Panel } from '../../samplers/guided/panel.js';
import { GuidedRunner } from '../../samplers/estimates/runner.js';

/** A kernel that a job will run. Shaders are compiled for a model, so each model has kernels of its own. */
export type Kernel = GuidedKernel | FilterKernel;

export interface GuidedKernel {
  name: 'guided';
  model: Model;
  /** The job will draw bands too. */
  drawsBands?: boolean;
}

export interface FilterKernel {
  name: Algorithm;
  model: Model;
  settings: FilterSettings;
}

const M = -0.5;
/** A quiet spell, a missing day and a clump, so that several patterns have weight. */
const CYCLE = '0010000.001111100010000';
const DAYS_A_TREATMENT = 37;

function patientOf({ state }: Model, days: number): Patient {
  const changes = [1, ...range(Math.ceil((days - 4) / DAYS_A_TREATMENT)).map((index) => 5 + index * DAYS_A_TREATMENT)];
  const values = range(days).map((day) => 1 - (day % 5) / 4);
  return {
    id: 'trial',
    x: [1],
    diary: CYCLE.repeat(Math.ceil(days / CYCLE.length)).slice(0, days),
    changes,
    treatments: changes.map(String),
    series: Object.fromEntries(seriesColumns(state).map((column) => [column, values])),
  };
}

export const priorPanel = (model: Model, days: number): Panel => ({
  design: designOf(patientOf(model, days)),
  firstM: 0,
  spacing: 1,
  nodes: 1,
});

export async function posteriorPanel(engine: Engine, model: Model, days: number): Promise<Panel> {
  const patient = patientOf(model, days);
  const [sites] = await new GuidedRunner(cpuBeside(engine), model).fitSites([{ patient, m: M }]);
  return { design: designOf(patient), data: { diary: patient.diary, sites }, firstM: M - 0.2, spacing: 0.06, nodes: 8 };
}

export function filterRuns({ name, model }: FilterKernel, days: number, count: number): FilterRun[] {
  const patient = patientOf(model, days);
  const rows = name === 'path' ? pathRows(model.state, patient) : filteringRows(model.state, patient).rows;
  return range(count).map((run) => ({ days, rows, m: M, key: [days, run], pick: (run + 0.5) / count }));
}

/** Filters of this many particles, with the very shader that the job's own filters will have. */
export function trialFilters(engine: Engine, kernel: FilterKernel, particles: number, perThread?: number): Filters {
  const { name, model, settings } = kernel;
  if (!engine.gpu) return openFilters(engine, model.state, name, { ...settings, particles });
  const plan = { ...planOf(engine.gpu, settings.particles), perThread };
  return new GpuFilters(engine.gpu, dynamicsOf(model.state, name), { ...settings, particles }, plan);
}
