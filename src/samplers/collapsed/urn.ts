/**
 * Patients' clusters and patterns, with ξ integrated out. One more patient takes cluster h and pattern l with weight
 *
 *     (n_h - σ) (α_l + n_hl) / (Σα + n_h),     or a new cluster with weight  (M + σH) α_l / Σα
 *
 * In the code n_h is `sizes` and n_hl is `counts`. Clusters live in slots, and `open` lists those in use.
 */
import type { Random } from '../../math/random.js';
import { sum } from '../../math/statistics.js';
import type { Clustering } from '../../model/model.js';
import { joinWeight, openWeight } from '../../model/pitman-yor.js';

export class Urn {
  readonly patterns: number;
  readonly patternOf: Uint8Array;
  readonly slotOf: Int32Array;
  readonly sizes: Int32Array;
  readonly counts: Int32Array;
  readonly open: number[] = [];
  readonly alpha: Float64Array;
  readonly alphaSum: number;
  private readonly free: number[] = [];
  /** Σ_h of the first weight above, by pattern, kept up to date. */
  private readonly joining: Float64Array;
  private readonly choices: Float64Array;
  private readonly slots: Int32Array;
  /** `scaleOf` by the number of clusters (for a new one), and by a cluster's size. */
  private readonly openScales: Float64Array;
  private readonly joinScales: Float64Array;

  /** `patients` counts all who may be seated. */
  constructor(
    readonly clustering: Clustering,
    patients: number,
  ) {
    this.alpha = Float64Array.from(clustering.dirichlet);
    this.alphaSum = sum(this.alpha);
    this.patterns = this.alpha.length;
    this.patternOf = new Uint8Array(patients);
    this.slotOf = new Int32Array(patients);
    this.sizes = new Int32Array(patients);
    this.counts = new Int32Array((patients + 1) * this.patterns);
    this.joining = new Float64Array(this.patterns);
    this.choices = new Float64Array(patients + 1);
    this.slots = new Int32Array(patients);
    this.openScales = this.choices.map((_, clusters) => openWeight(clustering, clusters) / this.alphaSum);
    this.joinScales = this.choices.map((_, size) => size && joinWeight(clustering, size) / (this.alphaSum + size));
  }

  empty(): void {
    for (const slot of this.open) {
      this.sizes[slot] = 0;
      this.counts.fill(0, slot * this.patterns, (slot + 1) * this.patterns);
    }
    this.open.length = this.free.length = 0;
    this.joining.fill(0);
  }

  /** Seats everyone as the labels say. Labels must be below the number of patients. */
  seatAll(labels: Int32Array, patternOf: Uint8Array): void {
    const { open, sizes, counts, patterns, slots } = this;
    this.empty();
    slots.fill(-1);
    for (let patient = 0; patient < slots.length; patient++) {
      if (slots[labels[patient]] < 0) slots[labels[patient]] = open.push(open.length) - 1;
      const slot = (this.slotOf[patient] = slots[labels[patient]]);
      sizes[slot]++;
      counts[slot * patterns + (this.patternOf[patient] = patternOf[patient])]++;
    }
    for (const slot of open) {
      const scale = this.scaleOf(slot);
      for (let l = 0; l < patterns; l++) this.joining[l] += scale * (this.alpha[l] + counts[slot * patterns + l]);
    }
  }

  /** Slot -1 opens a cluster. Returns the slot. */
  seat(patient: number, slot: number, pattern: number): number {
    if (slot < 0) this.open.push((slot = this.free.pop() ?? this.open.length));
    this.slotOf[patient] = slot;
    this.patternOf[patient] = pattern;
    this.change(slot, pattern, 1);
    return slot;
  }

  /** Returns the slot to seat the patient in again: -1 if the cluster has gone. */
  unseat(patient: number): number {
    const slot = this.slotOf[patient];
    this.change(slot, this.patternOf[patient], -1);
    if (this.sizes[slot] > 0) return slot;
    this.open.splice(this.open.indexOf(slot), 1);
    this.free.push(slot);
    return -1;
  }

  /** The weight of a cluster (or of a new one, for slot -1), divided by Σα + n_h. */
  scaleOf(slot: number): number {
    return slot < 0 ? this.openScales[this.open.length] : this.joinScales[this.sizes[slot]];
  }

  /** out[l] ← the weight of pattern l for one more patient, times factors[offset + l]. Returns their sum. */
  weighPatterns(factors: Float64Array, out: Float64Array, offset = 0): number {
    const opening = this.scaleOf(-1);
    let total = 0;
    for (let l = 0; l < this.patterns; l++) {
      total += out[l] = (Math.max(this.joining[l], 0) + opening * this.alpha[l]) * factors[offset + l];
    }
    return total;
  }

  /** Draws the cluster of one more patient who has this pattern. */
  drawSlot(pattern: number, random: Random): number {
    const { open, choices } = this;
    for (let index = 0; index < open.length; index++) {
      choices[index] =
        this.scaleOf(open[index]) * (this.alpha[pattern] + this.counts[open[index] * this.patterns + pattern]);
    }
    choices[open.length] = this.scaleOf(-1) * this.alpha[pattern];
    const chosen = random.categorical(choices, open.length + 1);
    return chosen < open.length ? open[chosen] : -1;
  }

  /**
   * For one more patient, whose likelihood is proportional to `factors`: adds E[ξ] · weight to `xi`, and returns each open
   * cluster's probability, then a new cluster's. `total` is what `weighPatterns` returned, and `offset` is the patient's
   * place in both arrays. The result is overwritten later.
   */
  expectXi(factors: Float64Array, total: number, weight: number, xi: Float64Array, offset: number): Float64Array {
    const { open, patterns, alpha, counts, choices } = this;
    for (let index = 0; index <= open.length; index++) {
      const slot = index < open.length ? open[index] : -1;
      const scale = this.scaleOf(slot) / total;
      // A new cluster is like one with no members, whose counts are the spare last row.
      const row = slot < 0 ? counts.length - patterns : slot * patterns;
      let joins = 0;
      for (let l = 0; l < patterns; l++) joins += (alpha[l] + counts[row + l]) * factors[offset + l];
      choices[index] = joins *= scale;
      const share = weight / (this.alphaSum + (slot < 0 ? 0 : this.sizes[slot]) + 1);
      for (let l = 0; l < patterns; l++) {
        xi[offset + l] += share * (alpha[l] + counts[row + l]) * (joins + scale * factors[offset + l]);
      }
    }
    return choices;
  }

  private change(slot: number, pattern: number, by: 1 | -1): void {
    const { patterns, counts, alpha, joining } = this;
    const before = this.scaleOf(slot);
    this.sizes[slot] += by;
    counts[slot * patterns + pattern] += by;
    const after = this.scaleOf(slot);
    for (let l = 0; l < patterns; l++) joining[l] += (after - before) * (alpha[l] + counts[slot * patterns + l]);
    joining[pattern] += before * by;
  }
}
