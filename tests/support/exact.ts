/** Answers that share no code with the samplers: plain simulation of each patient, and enumeration of the cohort. */
import { normalCdf } from '../../src/math/normal.js';
import { Random } from '../../src/math/random.js';
import { mean, range, sum, variance } from '../../src/math/statistics.js';
import { designOf } from '../../src/model/design.js';
import { literalPrior } from '../../src/studies/scenarios/literal-prior.js';

/** The prior probability of each list of patterns, summed over all partitions, with the cluster count it came with. */
function* seatings({ M, sigma, dirichlet }, patients, clusters = [], patterns = [], weight = 1) {
  if (patterns.length === patients) return yield { patterns, clusters: clusters.length, weight };
  const total = sum(dirichlet);
  for (let h = 0; h <= clusters.length; h++) {
    const members = clusters[h] ?? [];
    const seat = h < clusters.length ? members.length - sigma : h === 0 ? 1 : M + sigma * h;
    if (seat <= 1e-12) continue;
    for (let l = 0; l < dirichlet.length; l++) {
      const urn = (dirichlet[l] + members.filter((other) => other === l).length) / (total + members.length);
      const next = [...clusters.slice(0, h), [...members, l], ...clusters.slice(h + 1)];
      yield* seatings({ M, sigma, dirichlet }, patients, next, [...patterns, l], weight * seat * urn);
    }
  }
}

/** `F[patient][point][pattern]` on a grid of intercepts, whose prior weights are `priorWeights`. */
export function enumerate(clustering, F, grid, priorWeights) {
  const p = F.map(() => clustering.dirichlet.map(() => 0));
  const onGrid = grid.map(() => 0);
  const clusterCount = range(F.length + 1).map(() => 0);
  for (const { patterns, clusters, weight } of seatings(clustering, F.length)) {
    let mass = 0;
    grid.forEach((_, point) => {
      const term = patterns.reduce((product, l, i) => product * F[i][point][l], weight * priorWeights[point]);
      onGrid[point] += term;
      mass += term;
    });
    patterns.forEach((l, i) => (p[i][l] += mass));
    clusterCount[clusters] += mass;
  }
  const total = sum(onGrid);
  return {
    p: p.map((row) => row.map((mass) => mass / total)),
    clusterCount: clusterCount.map((mass) => mass / total),
    onGrid: onGrid.map((mass) => mass / total),
    intercept: sum(grid.map((m, point) => m * onGrid[point])) / total,
  };
}

function simulatedTable(model, patient, grid, paths, random) {
  const draw = literalPrior(model, designOf(patient));
  const counts = model.clustering.dirichlet.map(() => 0);
  const table = grid.map(() => counts.map(() => 0));
  for (let path = 0; path < paths; path++) {
    const { gamma, pattern } = draw(random);
    counts[pattern]++;
    grid.forEach((m, point) => {
      let likelihood = 1;
      for (let day = 0; day < gamma.length; day++) {
        if (patient.diary[day] !== '.')
          likelihood *= normalCdf((patient.diary[day] === '1' ? 1 : -1) * (m + gamma[day]));
      }
      table[point][pattern] += likelihood;
    });
  }
  return table.map((row) => row.map((total, l) => total / Math.max(counts[l], model.rareFloor * paths)));
}

/** The posterior of a cohort with no covariates, and its standard errors from independent replicates. */
export function bySimulation(model, patients, { paths = 4000, replicates = 10 } = {}) {
  const { mean: centre, sd, fixed } = model.delta;
  const grid = fixed ?? range(17).map((point) => centre + (sd * (point - 8)) / 2);
  const weights = fixed ? [1] : grid.map((m) => Math.exp(-(((m - centre) / sd) ** 2) / 2));
  const random = new Random([7, 7]);
  const tables = range(replicates).map(() =>
    patients.map((patient) => simulatedTable(model, patient, grid, paths, random)),
  );
  const posteriorWithout = (left) => {
    const kept = tables.filter((_, replicate) => replicate !== left);
    const F = patients.map((_, i) =>
      grid.map((_, point) => model.clustering.dirichlet.map((_, l) => mean(kept.map((table) => table[i][point][l])))),
    );
    return enumerate(model.clustering, F, grid, weights);
  };
  const jackknife = range(replicates).map(posteriorWithout);
  const errorOf = (pick) => Math.sqrt((variance(jackknife.map(pick)) * (replicates - 1) ** 2) / replicates);
  const whole = posteriorWithout(-1);
  return {
    ...whole,
    pError: whole.p.map((row, i) => row.map((_, l) => errorOf(({ p }) => p[i][l]))),
    interceptError: errorOf(({ intercept }) => intercept),
  };
}
