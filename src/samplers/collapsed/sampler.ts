/**
 * The collapsed sampler. Particles tabulate each patient's F(l, m), and chains over δ, patterns and clusters run on the
 * tables. Short chains show where the tables must reach and where their error matters; particles follow, in rounds.
 */
import { PATH_DRAWS } from '../../backends/paths/summary.js';
import { subkey } from '../../math/random.js';
import { maximum } from '../../math/statistics.js';
import type { Effort } from '../effort/allocation.js';
import { areBelievable, deltaError, type Assessment } from '../effort/assessment.js';
import { LEAST_BATCHES, RIVAL_MODES_SHARE, SHORTFALL } from '../effort/tuning.js';
import type { Preparation } from '../estimates/preparation.js';
import type { PathOrder } from '../estimates/path-cells.js';
import type { Posterior } from '../posterior.js';
import type { Problem, Schedule } from '../problem.js';
import { Chains, type Run } from './chains.js';
import type { Interval } from './lattice.js';
import { modeWarnings, slowCrossing } from './mode-check.js';
import { confirmedModesTask } from './modes.js';
import { modeInput, type Pilot } from './pilot.js';
import { intervalsOf } from './pooling.js';
import { lengthened, scheduleFor } from './schedule.js';
import { layTables, type Tables } from './tables.js';

export interface CollapsedSettings extends Effort {
  /** What is left out is chosen from the cohort's size. Unless the length is set, chains that mix slowly run longer. */
  schedule: Partial<Schedule>;
}

/** How far the tables reach from a patient's mean m, in standard deviations: as first laid, and at least. */
const FIRST_REACH = 5.2;
const LEAST_REACH = 4;
/** This share of the last draws may lie past a table's end, on its extrapolation. Any more, and the table grows. */
const STRAY_SHARE = 5e-4;
const MOST_STEERING_RUNS = 20;
const MOST_RUNS = 60;
const MOST_LENGTHENINGS = 2;
/** Chains that first fall short by at most this factor carry on. Any others start again, with a longer burn-in too. */
const MOST_PROLONGED = 3;

async function firstTables(
  problem: Problem,
  preparation: Preparation,
  effort: Effort,
  pilot?: Pilot,
): Promise<{ tables: Tables; chains: Chains }> {
  const { regression, cohort, key } = problem;
  const chains = new Chains(problem, pilot?.modes ?? []);
  const hasRivals = chains.modes.length > 1;
  const first = pilot && (await (hasRivals ? chains.steerAtEachMode(pilot.tables) : chains.steer(pilot.tables)));
  const draws = first?.draws.flat() ?? [problem.staticFit.mode];
  const intervals = intervalsOf(regression.rows, [...draws, ...chains.modes.map(({ delta }) => delta)], {
    reach: FIRST_REACH,
  });
  const tables = await layTables(preparation, cohort.patients, intervals, effort, key);
  if (!hasRivals) return { tables, chains };

  // Particles follow the posterior's mass, so a mode that rough tables put too low would never get the ones that raise it.
  await tables.refine(tables.assess(await chains.steerAtEachMode(tables)), RIVAL_MODES_SHARE);
  const starts = chains.modes.map(({ delta }) => delta);
  const modes = await problem.engine.workers.run(confirmedModesTask, {
    ...modeInput(problem, preparation, tables),
    starts,
  });
  return { tables, chains: new Chains(problem, modes, 'confirmed chains') };
}

/** Refines the tables if some error is above `worseThan`, and extends them to the intervals. Says whether they changed. */
async function improve(
  tables: Tables,
  assessments: Assessment[],
  intervals: Interval[],
  worseThan: number,
): Promise<boolean> {
  const isRefined = tables.worstError(assessments) >= worseThan && (await tables.refine(assessments));
  const isExtended = tables.extend(intervals);
  await tables.fill(() => LEAST_BATCHES);
  return isRefined || isExtended;
}

/** Short chains and particles in turn, until one more round of particles is too small to need checking. */
async function steer(
  { regression: { rows } }: Problem,
  tables: Tables,
  chains: Chains,
  { tolerance }: Effort,
): Promise<void> {
  while (chains.runs < MOST_STEERING_RUNS) {
    const run = await chains.steer(tables);
    const draws = run.draws.flat();
    const assessments = tables.assess(run);
    const isLast =
      tables.worstError(assessments) < SHORTFALL * tolerance &&
      areBelievable(assessments) &&
      tables.cover(intervalsOf(rows, draws));
    if (!(await improve(tables, assessments, intervalsOf(rows, draws, { reach: LEAST_REACH }), 0)) || isLast) return;
  }
}

function posteriorOf(
  problem: Problem,
  { priors, runner }: Preparation,
  tables: Tables,
  run: Run,
  particleVariance: number[][],
): Omit<Posterior<PathOrder>, 'warnings' | 'details'> {
  const { regression, model, key } = problem;
  return {
    chains: run.chains.map((kept, chain) => ({
      ...kept,
      delta: Float64Array.from(run.draws[chain].flatMap(regression.toUserScale)),
    })),
    p: run.p,
    mcse: run.p.map((row, i) => row.map((_, l) => Math.sqrt(run.chainVariance[i][l] + particleVariance[i][l]))),
    xi: run.xi,
    prior: priors.ofPatient.map(({ g }) => g),
    priorMcse: priors.ofPatient.map(({ mcse }) => mcse),
    newPatient: run.newPatient,
    tables: tables.snapshot(),
    pathsOf: (patient) => ({
      model,
      panels: tables.lattices[patient]
        .weighted(run.mass[patient])
        .map((own) => ({ ...own, kept: runner.guides.of(own.panel) })),
      count: PATH_DRAWS,
      key: subkey(key, 'paths', patient),
    }),
  };
}

/** There is no pilot when δ is fixed. */
export async function runCollapsedSampler(
  problem: Problem,
  preparation: Preparation,
  settings: CollapsedSettings,
  pilot?: Pilot,
): Promise<Posterior<PathOrder>> {
  const { rows } = problem.regression;
  const { meter, runner } = preparation;
  const { schedule: given, ...limits } = settings;
  const { tolerance } = limits;
  const effort = { ...limits, terms: problem.regression.fixed ? 0 : rows[0].length };
  const { tables, chains } = await firstTables(problem, preparation, effort, pilot);
  await steer(problem, tables, chains, effort);

  let schedule = scheduleFor(rows.length, given);
  let lengthenings = (given.iterations ?? given.thin) === undefined ? MOST_LENGTHENINGS : 0;
  let nearlyDone: Run | undefined;
  while (chains.runs < MOST_RUNS) {
    meter.begin('Sampling the cohort', 0.15, schedule.chains);
    const onChain = (): void => meter.add(1);
    const run: Run = await (nearlyDone
      ? chains.prolong(tables, nearlyDone, schedule.thin / nearlyDone.schedule.thin, onChain)
      : chains.sample(tables, schedule, onChain));
    [schedule, nearlyDone] = [run.schedule, undefined];
    const draws = run.draws.flat();
    const visited = intervalsOf(rows, draws, { strays: Math.floor(STRAY_SHARE * draws.length) });
    const assessments = tables.assess(run);
    // Sixteen perturbations estimate the cohort-wide error only roughly, so it is taken as at least the error from the
    // patient's own table.
    const particleVariance = assessments.map(({ variance, unseenVariance }, i) =>
      variance.map((own, l) => Math.max(own, run.tableVariance[i][l] + unseenVariance[l])),
    );
    const particleError = Math.sqrt(maximum(particleVariance.flat()));
    const isUnsettled = tables.budget.tightenFor(particleError, assessments);
    if (await improve(tables, assessments, visited, isUnsettled ? 0 : SHORTFALL * tolerance)) continue;
    const chainError = Math.sqrt(maximum(run.chainVariance.flat()));
    // Chains that never cross between modes would not with more time either.
    const crossing = slowCrossing(chains.modes, run.draws);
    const longer =
      lengthenings-- > 0 &&
      (await lengthened(
        problem.engine.workers,
        schedule,
        run.chains,
        Math.max(
          chainError / Math.max(SHORTFALL * tolerance, particleError),
          crossing?.crossings ? Math.sqrt(crossing.shortfall) : 0,
        ),
      ));
    if (longer) {
      if (lengthenings === MOST_LENGTHENINGS - 1 && longer.thin <= MOST_PROLONGED * schedule.thin) nearlyDone = run;
      schedule = longer;
      continue;
    }
    return {
      ...posteriorOf(problem, preparation, tables, run, particleVariance),
      warnings: [
        ...tables.warnings(assessments, run.mass, particleVariance),
        ...modeWarnings(chains.modes, run.draws, problem.regression, schedule.iterations),
      ],
      details: {
        ...schedule,
        ...limits,
        rounds: tables.budget.rounds,
        particleSteps: runner.steps,
        deltaTableError: deltaError(assessments, effort.terms),
      },
    };
  }
  throw new Error(
    'The chains keep leaving the range of m that the tables cover. Give δ a narrower prior with --model.',
  );
}
