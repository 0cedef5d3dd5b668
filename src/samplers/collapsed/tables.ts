/** The tables of a set of patients, and the particles spent on them. */
import { together } from '../../backends/cpu/workers.js';
import { BATCH_PARTICLES } from '../../backends/guided/layout.js';
import { Random, subkey, type Key } from '../../math/random.js';
import { clamp, maximum, sum } from '../../math/statistics.js';
import type { Patient } from '../../model/cohort.js';
import { listIds } from '../../model/words.js';
import { cellErrors } from '../guided/cell-errors.js';
import type { Groundwork } from '../guided/groundwork.js';
import type { PriorEstimate, PriorPatterns } from '../guided/prior-patterns.js';
import { batchCost, type GuidedRunner } from '../guided/runner.js';
import { addTally, batchCount, effectiveParticles, GROUPS, nodeEstimates } from '../guided/tally.js';
import type { Meter } from '../meter.js';
import { allocate, DEFAULT_EFFORT, LEAST_BATCHES, LEAST_EFFECTIVE, leastBatches, type Effort } from './allocation.js';
import { assess, deltaError, worstError, type Assessment } from './assessment.js';
import type { Table } from './curves.js';
import { DELTA_TOLERANCE } from './delta-error.js';
import { Lattice, spacingFor, type Interval, type Slot } from './lattice.js';

/** The particle-steps that refining may take at the default tolerance: so many for each day, and this many at least. */
const BUDGET = { perDay: 30_000, least: 6e9 };
/** The weights spread with a diary's length, so past this many days each day counts more, up to this many times. */
const LONG = { days: 1000, most: 4 };
const MOST_ROUNDS = 8;
/** An error of this many times the tolerance is more than the noise in its own estimate explains. */
const UNSETTLED = 2;
const PANELS_PER_EXTENSION = 3;
/** Weights whose effective size is below this share of the particles count as heavy-tailed. */
const HEAVY_TAILED = 0.01;

interface Order {
  lattice: Lattice;
  slot: Slot;
  batches: number;
  focus?: number[];
}

export class Tables {
  private readonly runner: GuidedRunner;
  private readonly priors: PriorPatterns;
  private readonly meter: Meter;
  private budget: number;
  private rounds = 0;

  /** A panel gets sites of its own when those at hand were fitted further than `refitBeyond` from its middle. */
  constructor(
    groundwork: Groundwork,
    readonly lattices: Lattice[],
    private readonly effort: Effort,
    private readonly refitBeyond = 0.3,
  ) {
    ({ runner: this.runner, priors: this.priors, meter: this.meter } = groundwork);
    const days = sum(
      lattices.map(({ patient: { diary } }) => diary.length * clamp(diary.length / LONG.days, 1, LONG.most)),
    );
    this.budget =
      Math.max(BUDGET.least, BUDGET.perDay * days) * Math.max(1, DEFAULT_EFFORT.tolerance / effort.tolerance) ** 2;
  }

  /** Runs the slots that are still empty. */
  async fill(batchesFor: (lattice: Lattice) => number): Promise<void> {
    await this.run(
      this.lattices.flatMap((lattice) =>
        lattice.slots.filter(({ tally }) => !tally).map((slot) => ({ lattice, slot, batches: batchesFor(lattice) })),
      ),
    );
  }

  cover(intervals: readonly Interval[]): boolean {
    return this.lattices.every((lattice, patient) => lattice.covers(intervals[patient]));
  }

  /** Adds empty slots where a patient's interval passes the table's ends. Returns whether any did. */
  extend(intervals: readonly Interval[]): boolean {
    return this.lattices
      .map((lattice, patient) => lattice.extend(intervals[patient], PANELS_PER_EXTENSION))
      .includes(true);
  }

  /** `mass` is each patient's posterior over the cells of the table as it stands. */
  assess(mass: readonly Float64Array[]): Assessment[] {
    return this.lattices.map((lattice, patient) =>
      assess(this.runner.model, lattice, mass[patient], this.priors.ofPatient[patient]),
    );
  }

  worstError(assessments: readonly Assessment[]): number {
    return worstError(assessments, this.effort.terms);
  }

  /** One round of particles, where the assessments call for them and the budget allows. Says whether there were any. */
  async refine(assessments: readonly Assessment[]): Promise<boolean> {
    const { extra, orders: priorOrders, cost } = allocate(assessments, this.effort, this.budget);
    if (cost === 0 || this.rounds === MOST_ROUNDS) return false;
    this.budget -= cost;
    this.meter.begin('Adding particles where the answer is unsure', 0.25 / ++this.rounds, cost);
    const orders = this.lattices.flatMap((lattice, patient) =>
      lattice.slots.map((slot, index) => ({
        lattice,
        slot,
        batches: extra[patient][index],
        focus: assessments[patient].slots[index].focus,
      })),
    );
    await together(
      this.run(orders.filter(({ batches }) => batches > 0)),
      this.priors.raise((estimate) => priorOrders.get(estimate)),
    );
    return true;
  }

  cost(batchesFor: (lattice: Lattice) => number): number {
    return sum(
      this.lattices.map(
        (lattice) => lattice.slots.length * batchesFor(lattice) * batchCost(lattice.patient.diary.length),
      ),
    );
  }

  snapshot(): Table[] {
    const { rareFloor } = this.runner.model;
    return this.lattices.map((lattice, patient) =>
      lattice.table(this.priors.ofPatient[patient].g.map((g) => Math.max(g, rareFloor))),
    );
  }

  /** For each patient, GROUPS changes of log F in each cell, which vary as the cell's error does. Shared g(l) move as one. */
  perturbations(key: Key): Float32Array[] {
    const random = new Random(key);
    const replicates = (errors: Float64Array[]): Float64Array[] =>
      Array.from({ length: GROUPS }, (_, r) => {
        const scale = (random.uniform() < 0.5 ? -1 : 1) * Math.sqrt(errors.length);
        return errors[r % errors.length].map((error) => scale * error);
      });
    const ofPrior = new Map<PriorEstimate, Float64Array[]>(
      this.priors.distinct.map((estimate) => [estimate, replicates(estimate.errors)]),
    );
    return this.lattices.map(({ slots }, patient) => {
      const prior = ofPrior.get(this.priors.ofPatient[patient])!;
      const cells = slots[0].tally!.squares.length;
      const changes = new Float32Array(slots.length * cells * GROUPS);
      slots.forEach(({ tally }, index) =>
        replicates(cellErrors(tally!, this.runner.model)).forEach((row, r) =>
          row.forEach(
            (error, cell) => (changes[(index * cells + cell) * GROUPS + r] = error - prior[r][cell % prior[r].length]),
          ),
        ),
      );
      return changes;
    });
  }

  /** `variance` is that of each `p` from the errors of all the tables, where that is more than the patient's own. */
  warnings(assessments: readonly Assessment[], mass: readonly Float64Array[], variance?: number[][]): string[] {
    const { tolerance } = this.effort;
    const idsWhere = (holds: (assessment: Assessment, patient: number) => boolean): string[] =>
      this.lattices.filter((_, patient) => holds(assessments[patient], patient)).map(({ patient }) => patient.id);
    const errors = assessments.map(({ error }, patient) =>
      Math.max(error, Math.sqrt(maximum(variance?.[patient] ?? [0]))),
    );
    const unsettled = idsWhere((_, patient) => errors[patient] > UNSETTLED * tolerance);
    const heavy = idsWhere(
      ({ effective }, patient) =>
        effective < LEAST_EFFECTIVE / 4 || this.effectiveShare(patient, mass[patient]) < HEAVY_TAILED,
    );
    const worst = maximum(errors);
    const ofDelta = deltaError(assessments, this.effort.terms);
    return [
      unsettled.length > 0 &&
        `The particle budget ran out before the tolerance of ${tolerance} was met for ${listIds(unsettled)}. The largest ` +
          `Monte Carlo error left in a pattern probability is ${worst.toPrecision(2)}; see mcse. Raise --particles, or lower ` +
          '--tolerance, which raises the budget.',
      ofDelta > UNSETTLED * DELTA_TOLERANCE * tolerance &&
        `The particle budget ran out before δ was settled: the particles' error may move its means by about ${ofDelta.toPrecision(2)} ` +
          'posterior standard deviations, which its effective size does not show. Raise --particles, or lower --tolerance, which raises the budget.',
      heavy.length > 0 &&
        `The particle weights are heavy-tailed for ${listIds(heavy)}: a few paths carry most of the weight, so the Monte ` +
          'Carlo error may be larger than mcse says. Compare a fit with another --seed.',
    ].filter((warning) => warning !== false);
  }

  /** The effective size of the weights, whatever the pattern, over the particles, at the node with the most mass. */
  private effectiveShare(patient: number, mass: Float64Array): number {
    const { slots } = this.lattices[patient];
    const { patterns, squares } = slots[0].tally!;
    const cell = mass.indexOf(maximum(mass));
    const tally = slots[Math.floor(cell / squares.length)].tally!;
    const node = Math.floor((cell % squares.length) / patterns);
    const atNode = new Float64Array(squares.length);
    atNode.set(nodeEstimates(tally)[node].probabilities, node * patterns);
    return effectiveParticles(tally, atNode) / (batchCount(tally) * BATCH_PARTICLES);
  }

  private async run(orders: Order[]): Promise<void> {
    const middleOf = ({ panel }: Slot): number => panel.firstM + ((panel.nodes - 1) * panel.spacing) / 2;
    const stale = orders.filter(({ slot }) => Math.abs(middleOf(slot) - slot.panel.data.sites.m) > this.refitBeyond);
    const sites = await this.runner.fitSites(
      stale.map(({ lattice, slot }) => ({ patient: lattice.patient, m: middleOf(slot), from: slot.panel.data.sites })),
    );
    stale.forEach(({ slot }, index) => (slot.panel.data.sites = sites[index]));
    const tallies = await this.runner.run(
      orders.map(({ slot: { panel, key, tally }, batches, focus }) => ({
        panel,
        key,
        focus,
        batches,
        firstBatch: tally ? batchCount(tally) : 0,
      })),
    );
    orders.forEach(
      ({ slot }, index) => (slot.tally = slot.tally ? addTally(slot.tally, tallies[index]) : tallies[index]),
    );
  }
}

/** Tables that cover each patient's interval of m, with their first particles. */
export async function layTables(
  groundwork: Groundwork,
  patients: readonly Patient[],
  intervals: readonly Interval[],
  effort: Effort,
  key: Key,
): Promise<Tables> {
  const { sites, meter } = groundwork;
  const lattices = patients.map(
    (patient, index) =>
      new Lattice(
        patient,
        sites[index],
        intervals[index],
        spacingFor(intervals[index], sites[index]),
        subkey(key, 'table', index),
      ),
  );
  const tables = new Tables(groundwork, lattices, effort);
  const batchesFor = ({ patient, slots }: Lattice): number =>
    Math.max(LEAST_BATCHES, Math.floor(leastBatches(patient.diary.length, effort) / slots.length));
  meter.begin('Tabulating the patients', 0.25, tables.cost(batchesFor));
  await tables.fill(batchesFor);
  return tables;
}
