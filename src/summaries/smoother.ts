import { covarianceRoot, dot, multiplyVector, sandwich, sparse, transposed } from '../math/matrix.js';
import type { SparseMatrix } from '../math/matrix.js';
import type { Random } from '../math/random.js';
import { changeFlags, loadings, type Design } from '../model/design.js';
import type { Matrix, StateModel } from '../model/model.js';

interface Step {
  G: SparseMatrix;
  transposedG: SparseMatrix;
  W: SparseMatrix;
  rootW: SparseMatrix;
}

const stepOf = (G: Matrix, W: Matrix): Step => ({
  G: sparse(G),
  transposedG: transposed(sparse(G)),
  W: sparse(W),
  rootW: sparse(covarianceRoot(W)),
});

/** A variance of γ below this share of the largest seen is rounding error. It keeps states with no noise stable. */
const RESOLUTION = 1e-13;

/** out += A · vector. */
function addProduct({ rows, columns, values }: SparseMatrix, vector: Float64Array, out: Float64Array): void {
  for (let entry = 0; entry < values.length; entry++) out[rows[entry]] += values[entry] * vector[columns[entry]];
}

/**
 * θ given a path γ that is observed exactly, by Durbin and Koopman's (2002) simulation smoother: take a path θ⁺ from
 * the prior, and add the smoothed mean of what γ has beyond z'θ⁺. Results hold a row of θ for each day.
 */
export class StateSmoother {
  private readonly size: number;
  private readonly steps: Step[];
  private readonly z: Float64Array;
  /** Pz / F and 1 / F for each day, with F = z'Pz. Both are 0 on a day that tells nothing new. */
  private readonly gains: Float64Array;
  private readonly precisions: Float64Array;
  private readonly start: Step;
  /** The smoothing weights r(t): the smoothed noise of day t is W r(t). */
  private readonly weights: Float64Array;

  constructor(
    private readonly state: StateModel,
    design: Design,
  ) {
    const [ordinary, change] = [stepOf(state.G, state.W), stepOf(state.Gstar, state.Wstar)];
    this.size = state.z.length;
    this.steps = Array.from(changeFlags(design), (flag) => (flag ? change : ordinary));
    this.start = stepOf(state.G, state.initialCovariance);
    this.z = loadings(state, design);
    this.gains = new Float64Array(this.z.length);
    this.weights = new Float64Array(this.z.length);
    this.precisions = new Float64Array(design.days);
    this.findGains();
  }

  /** E[θ | γ]. It is linear in γ, so the mean of many paths gives the mean of their states. */
  mean(path: ArrayLike<number>, out: Float64Array): void {
    this.priorPath(out);
    this.condition(path, out);
  }

  draw(path: ArrayLike<number>, random: Random, out: Float64Array): void {
    this.priorPath(out, random);
    this.condition(path, out);
  }

  private findGains(): void {
    const { size, gains, precisions } = this;
    const P = Float64Array.from(this.state.initialCovariance.flat());
    const [scratch, Pz, largest] = [new Float64Array(size * size), new Float64Array(size), new Float64Array(size)];
    this.steps.forEach(({ G, W }, day) => {
      sandwich(G, P, scratch);
      W.values.forEach((value, entry) => (P[W.rows[entry] * size + W.columns[entry]] += value));
      const z = this.z.subarray(day * size, (day + 1) * size);
      let rounding = 0;
      for (let i = 0; i < size; i++) {
        Pz[i] = dot(P.subarray(i * size, (i + 1) * size), z);
        largest[i] = Math.max(largest[i], P[i * size + i]);
        rounding += RESOLUTION * largest[i] * z[i] ** 2;
      }
      if (!(dot(z, Pz) > rounding)) return;
      precisions[day] = 1 / (dot(z, Pz) + rounding);
      for (let i = 0; i < size; i++) {
        gains[day * size + i] = Pz[i] * precisions[day];
        for (let j = 0; j < size; j++) P[i * size + j] -= Pz[i] * Pz[j] * precisions[day];
      }
    });
  }

  /** A draw from the prior, or its mean if there is no generator. */
  private priorPath(out: Float64Array, random?: Random): void {
    const { size } = this;
    const normals = new Float64Array(size);
    let [theta, next] = [Float64Array.from(this.state.initialMean), new Float64Array(size)];
    const addNoise = ({ rootW }: Step, to: Float64Array): void => {
      if (!random) return;
      for (let i = 0; i < size; i++) normals[i] = random.normal();
      addProduct(rootW, normals, to);
    };
    addNoise(this.start, theta);
    this.steps.forEach((step, day) => {
      multiplyVector(step.G, theta, next);
      addNoise(step, next);
      out.set(next, day * size);
      [theta, next] = [next, theta];
    });
  }

  private condition(path: ArrayLike<number>, theta: Float64Array): void {
    const { size, steps, z, gains, precisions, weights } = this;
    const innovations = new Float64Array(steps.length);
    const [current, moved] = [new Float64Array(size), new Float64Array(size)];
    for (let day = 0, row = 0; day < steps.length; day++, row += size) {
      multiplyVector(steps[day].G, current, moved);
      let innovation = path[day];
      for (let i = 0; i < size; i++) innovation -= z[row + i] * (theta[row + i] + moved[i]);
      for (let i = 0; i < size; i++) current[i] = moved[i] + gains[row + i] * innovation;
      innovations[day] = innovation;
    }

    current.fill(0);
    for (let day = steps.length - 1, row = day * size; day >= 0; day--, row -= size) {
      let surprise = innovations[day] * precisions[day];
      for (let i = 0; i < size; i++) surprise -= gains[row + i] * current[i];
      for (let i = 0; i < size; i++) weights[row + i] = moved[i] = current[i] + z[row + i] * surprise;
      multiplyVector(steps[day].transposedG, moved, current);
    }

    const shift = new Float64Array(size);
    multiplyVector(this.start.W, current, shift);
    for (let day = 0, row = 0; day < steps.length; day++, row += size) {
      multiplyVector(steps[day].G, shift, moved);
      for (let i = 0; i < size; i++) current[i] = weights[row + i];
      addProduct(steps[day].W, current, moved);
      for (let i = 0; i < size; i++) theta[row + i] += shift[i] = moved[i];
    }
  }
}
