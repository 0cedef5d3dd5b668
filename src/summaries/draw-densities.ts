/**
 * Densities at each kept draw of δ, patterns and clusters, with the paths integrated out by the tables. For patient i,
 * with ξ̄ the mean of ξ_i given the other patients' patterns and clusters:
 *
 *     likelihood = Σ_l ξ̄(l) F_i(l, m_i)        mass = Σ_l ξ̄(l) c_i(l)
 *
 * c(l) is the total mass of the pattern's term in the prior of paths, so `mass` is what the likelihood sums to over all
 * diaries. It is 1 unless the floor binds or a pattern cannot occur.
 */
import { defineTask, type TaskHost } from '../backends/cpu/workers.js';
import { sum } from '../math/statistics.js';
import type { Clustering } from '../model/model.js';
import { joinWeight, openWeight } from '../model/pitman-yor.js';
import { predictors } from '../model/regression.js';
import { Curve, type Table } from '../samplers/collapsed/curves.js';
import { Urn } from '../samplers/collapsed/urn.js';
import type { ChainDraws } from '../samplers/posterior.js';

export interface DensitiesInput {
  clustering: Clustering;
  chain: ChainDraws;
  tables: Table[];
  /** Covariates on the user's scale, a row a patient. */
  rows: number[][];
  /** c(l), a row a patient. */
  patternMass: number[][];
  /** The patients' terms are kept for every nth draw. */
  stride: number;
}

export interface ChainDensities {
  /** For every draw, log p(diaries, patterns, clusters | δ). */
  logJoint: Float64Array;
  /** A row of patients for every nth draw. */
  logLikelihood: Float32Array;
  mass: Float32Array;
}

/** log p(patterns, clusters): the product of the urn's probabilities, as the patients are seated one by one. */
function logSeating(clustering: Clustering, patterns: Uint8Array, clusters: Uint16Array): number {
  const { dirichlet, M } = clustering;
  const dirichletSum = sum(dirichlet);
  const counts: number[][] = [];
  const sizes = new Int32Array(patterns.length);
  let total = 0;
  let opened = 0;
  for (let patient = 0; patient < patterns.length; patient++) {
    const cluster = clusters[patient];
    const size = sizes[cluster]++;
    const weight = size ? joinWeight(clustering, size) : openWeight(clustering, opened++);
    const share = (counts[cluster] ??= [...dirichlet])[patterns[patient]]++ / (dirichletSum + size);
    total += Math.log((weight / (patient ? M + patient : 1)) * share);
  }
  return total;
}

function xiGivenOthers(urn: Urn, patient: number): Float64Array {
  const xi = urn.weightsGivenOthers(patient);
  const whole = sum(xi);
  for (let l = 0; l < xi.length; l++) xi[l] /= whole;
  return xi;
}

export function chainDensities(
  { clustering, chain, tables, rows, patternMass, stride }: DensitiesInput,
  host: TaskHost,
): ChainDensities {
  const [patients, terms] = [rows.length, rows[0].length];
  const curves = tables.map((table) => new Curve(table));
  const urn = new Urn(host, clustering, patients);
  const factors = new Float64Array(urn.patterns);
  const cells = Math.ceil(chain.draws / stride) * patients;
  const [logLikelihood, mass] = [new Float32Array(cells), new Float32Array(cells)];
  const logJoint = new Float64Array(chain.draws);

  for (let draw = 0, cell = 0; draw < chain.draws; draw++) {
    const m = predictors({ rows }, Array.from(chain.delta.subarray(draw * terms, (draw + 1) * terms)));
    const patterns = chain.patterns.subarray(draw * patients, (draw + 1) * patients);
    const clusters = chain.clusters.subarray(draw * patients, (draw + 1) * patients);
    const isKept = draw % stride === 0;
    if (isKept) urn.seatAll(clusters, patterns);
    // Patients of one cluster and pattern have the same ξ̄.
    const xiByCell: Float64Array[] = [];
    logJoint[draw] = logSeating(clustering, patterns, clusters);
    for (let patient = 0; patient < patients; patient++) {
      const logEvidence = curves[patient].logEvidence(m[patient]);
      curves[patient].factors(m[patient], factors);
      logJoint[draw] += logEvidence + Math.log(factors[patterns[patient]]);
      if (!isKept) continue;
      const xi = (xiByCell[clusters[patient] * urn.patterns + patterns[patient]] ??= xiGivenOthers(urn, patient));
      const own = patternMass[patient];
      let likelihood = 0;
      let covered = 0;
      for (let l = 0; l < xi.length; l++) {
        likelihood += xi[l] * factors[l];
        covered += xi[l] * own[l];
      }
      logLikelihood[cell] = logEvidence + Math.log(likelihood);
      mass[cell++] = covered;
    }
  }
  return { logJoint, logLikelihood, mass };
}

export const densitiesTask = defineTask(import.meta.url, 'densitiesTask', chainDensities);
