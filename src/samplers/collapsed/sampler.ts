/**
 * The collapsed sampler. Particles tabulate each patient's F(l, m), and chains over δ, patterns and clusters run on the
 * tables. Short chains show where the tables must reach and where their error matters; particles follow, in rounds.
 */
import { mapLimited } from '../../backends/cpu/workers.js';
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { subkey } from '../../math/random.js';
import { maximum, range, sum } from '../../math/statistics.js';
import type { Groundwork } from '../guided/groundwork.js';
import { PATH_DRAWS, pathsTask } from '../guided/path-draws.js';
import { batchCount } from '../guided/tally.js';
import type { Posterior } from '../posterior.js';
import type { Problem, Schedule } from '../problem.js';
import { LEAST_BATCHES, type Effort } from './allocation.js';
import { chainTask, type ChainInput, type ChainOutput } from './chain.js';

import { modeWarnings } from './mode-check.js';
import type { Mode } from './modes.js';
import { runPilot, targetData } from './pilot.js';
import { deltaRows, intervalsOf, pool, shapeOf, type Pooled } from './pooling.js';
import { lengthened, scheduleFor, STEERING } from './schedule.js';
import { layTables, type Tables } from './tables.js';

export interface CollapsedSettings extends Effort {
  /** What is left out is chosen from the cohort's size; and unless `iterations` is set, chains that mix slowly run longer. */
  schedule: Partial<Schedule>;
}

/** How far the tables reach from a patient's mean m, in standard deviations: as first laid, and at least. */
const FIRST_REACH = 5.2;
const LEAST_REACH = 4;
/** This share of the last draws may lie past a table's end, on its extrapolation. Any more, and the table grows. */
const STRAY_SHARE = 5e-4;
const MOST_REFINEMENTS = 8;
const MOST_RUNS = 40;
const MOST_LENGTHENINGS = 2;

interface Run extends Pooled {
  chains: ChainOutput[];
  /** For each chain, its rows of standardised δ. */
  draws: number[][][];
}

/** Runs sets of chains, each shaped by the draws of the one before. */
class Chains {
  private runs = 0;
  private readonly starts: Pick<ChainInput, 'modes' | 'shapes'>;

  constructor(
    private readonly problem: Problem,
    modes: Mode[],
  ) {
    const local = modes.length > 0 ? { mean: modes[0].delta, covariance: modes[0].covariance } : undefined;
    this.starts = local
      ? { modes: modes.map(({ delta }) => delta), shapes: { local, overall: local } }
      : { modes: [problem.staticFit.mode] };
  }

  async run(tables: Tables, schedule: Schedule, onChain?: () => void): Promise<Run> {
    const { engine, signal } = this.problem;
    const key = subkey(this.problem.key, 'chains', this.runs++);
    const perturbations = schedule === STEERING ? undefined : tables.perturbations(subkey(key, 'perturbations'));
    const input = { ...this.starts, target: targetData(this.problem, tables), schedule, perturbations, key };
    const chains = await mapLimited(range(schedule.chains), engine.workers.size, async (index) => {
      signal?.throwIfAborted();
      const chain = await engine.workers.run(chainTask, { ...input, index });
      onChain?.();
      return chain;
    });
    const draws = chains.map(({ kept }) => deltaRows(kept));
    const { shapes, modes } = this.starts;
    if (shapes) shapes.overall = shapeOf(draws.flat(), shapes.local);
    // The pilot's mode is rough, and with only one the draws say better where it is.
    if (shapes && modes.length === 1) modes[0] = shapes.overall.mean;
    return { chains, draws, ...pool(chains) };
  }
}

async function firstTables(
  problem: Problem,
  groundwork: Groundwork,
  effort: Effort,
): Promise<{ tables: Tables; chains: Chains; modes: Mode[] }> {
  const { regression, cohort, key } = problem;
  const pilot = regression.fixed ? undefined : await runPilot(problem, groundwork);
  const modes = pilot?.modes ?? [];
  const chains = new Chains(problem, modes);
  const points = pilot ? (await chains.run(pilot.tables, STEERING)).draws.flat() : [problem.staticFit.mode];
  const intervals = intervalsOf(regression.rows, [...points, ...modes.map(({ delta }) => delta)], {
    reach: FIRST_REACH,
  });
  const tables = await layTables(groundwork, cohort.patients, intervals, effort, key);
  return { tables, chains, modes };
}

export async function runCollapsedSampler(
  problem: Problem,
  groundwork: Groundwork,
  settings: CollapsedSettings,
): Promise<Posterior> {
  const { regression, cohort, engine, model, key } = problem;
  const { meter, priors, runner } = groundwork;
  const patients = cohort.patients.length;
  let schedule = scheduleFor(patients, settings.schedule);
  const { tables, chains, modes } = await firstTables(problem, groundwork, settings);

  let [refinements, lengthenings, isSteering] = [0, 0, true];
  for (let runs = 0; runs < MOST_RUNS; runs++) {
    if (!isSteering) meter.begin('Sampling the cohort', 0.15, schedule.chains);
    const run: Run = await chains.run(tables, isSteering ? STEERING : schedule, () => meter.add(1));
    const assessments = tables.assess(run.mass);
    const allocation = tables.allocate(assessments);
    // The last chains see the errors a little differently. Only a real shortfall is worth running them again.
    const isWorthIt = isSteering || maximum(assessments.map(({ error }) => error)) > 1.4 * settings.tolerance;
    const refines = allocation.cost > 0 && isWorthIt && refinements++ < MOST_REFINEMENTS;
    if (refines) {
      meter.begin('Adding particles where the answer is unsure', 0.25 / refinements, allocation.cost);
      await tables.refine(assessments, allocation);
    }
    const extends_ = tables.extend(
      intervalsOf(
        regression.rows,
        run.draws.flat(),
        isSteering ? { reach: LEAST_REACH } : { strays: Math.floor(STRAY_SHARE * run.draws.flat().length) },
      ),
    );
    if (extends_) await tables.fill(() => LEAST_BATCHES);
    if (isSteering) isSteering = refines || (extends_ && runs < MOST_RUNS / 2);
    else if (!refines && !extends_) {
      const chainError = Math.sqrt(maximum(run.chainVariance.flat()));
      const mayLengthen =
        settings.schedule.iterations === undefined &&
        settings.schedule.thin === undefined &&
        lengthenings++ < MOST_LENGTHENINGS;
      const longer = mayLengthen && lengthened(schedule, patients, run.draws, chainError / (1.3 * settings.tolerance));
      if (longer) {
        schedule = longer;
        continue;
      }
      const particles =
        sum(tables.lattices.flatMap(({ slots }) => slots.map(({ tally }) => batchCount(tally!)))) * BATCH_PARTICLES;
      return {
        chains: run.chains.map(({ kept }, chain) => ({
          ...kept,
          delta: Float64Array.from(run.draws[chain].flatMap(regression.toUserScale)),
        })),
        p: run.p,
        mcse: run.p.map((row, i) => row.map((_, l) => Math.sqrt(run.chainVariance[i][l] + run.tableVariance[i][l]))),
        xi: run.xi,
        prior: priors.ofPatient.map(({ g }) => g),
        newPatient: run.newPatient,
        warnings: [...tables.warnings(assessments, run.mass), ...modeWarnings(modes, run.draws, regression)],
        details: {
          ...schedule,
          tolerance: settings.tolerance,
          particles: settings.particles,
          tableParticles: particles,
          particleSteps: runner.steps,
        },
        drawPaths: (patient) =>
          engine.workers.run(pathsTask, {
            model,
            panels: tables.lattices[patient].weighted(run.mass[patient]),
            count: PATH_DRAWS,
            key: subkey(key, 'paths', patient),
          }),
      };
    }
  }
  throw new Error(
    'The chains keep leaving the range of m that the tables cover. Give δ a narrower prior with --model.',
  );
}
