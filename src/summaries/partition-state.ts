import { OverlapKernel } from '../backends/cpu/overlaps.js';
import type { TaskHost } from '../backends/cpu/workers.js';
import { clusterCountOf } from '../samplers/posterior.js';

export type Loss = 'vi' | 'binder';

interface Cluster {
  size: number;
  /** The address of how many members it shares with each cluster of each draw. */
  shared: number;
}

/** Changes of the loss below this are rounding. */
export const TIE = 1e-9;
/** What trying a cluster costs beyond its look-ups. It matters when the draws are few. */
const CALL_WORK = 50;

/**
 * A partition under construction, and its expected loss against the draws. With n(k) its clusters' sizes, m(h) a
 * draw's, and n(k, h) their overlaps, both losses are the mean over draws of
 *
 *     Σ f(n(k)) + Σ f(m(h)) - 2 Σ f(n(k, h))
 *
 * where f(n) = n log₂(n) / patients for the variation of information, and n (n - 1) / 2 for Binder's loss. It is valid
 * only until the thread makes the next.
 */
export class Allocation {
  /** A count of table look-ups, by which a search can limit its effort and still be repeatable. */
  work = 0;
  private clusters: Cluster[] = [];
  private readonly home: (Cluster | undefined)[];
  private readonly draws: number;
  private readonly kernel: OverlapKernel;
  /** Addresses. `cells` says, for each patient and draw, where the patient's cluster stands in `shared`. */
  private readonly at: Record<'cells' | 'f' | 'growth', number>;
  /** How many clusters the draws have in all, and the mean over draws of Σ f(m(h)). */
  private readonly length: number;
  private readonly ofDraws: number;
  /** The addresses of clusters that have gone. */
  private readonly spare: number[] = [];
  private readonly f: Float64Array;
  /** f(n + 1) - f(n). */
  private readonly growth: Float64Array;

  constructor(
    host: TaskHost,
    readonly sample: readonly Uint16Array[],
    loss: Loss,
    readonly mostClusters: number,
  ) {
    const patients = sample[0].length;
    this.draws = sample.length;
    this.home = new Array<undefined>(patients).fill(undefined);
    const f = (n: number): number => (loss === 'binder' ? (n * (n - 1)) / 2 : n && (n * Math.log2(n)) / patients);
    this.f = Float64Array.from({ length: patients + 1 }, (_, n) => f(n));
    this.growth = this.f.map((value, n) => f(n + 1) - value);
    const kernel = (this.kernel = new OverlapKernel(host));
    this.at = {
      f: kernel.store(this.f),
      growth: kernel.store(this.growth),
      cells: kernel.take(4 * patients * sample.length),
    };
    const cells = new Int32Array(kernel.buffer, this.at.cells);
    let offset = 0;
    sample.forEach((labels, draw) => {
      for (let patient = 0; patient < patients; patient++)
        cells[patient * sample.length + draw] = 2 * (offset + labels[patient]);
      offset += clusterCountOf(labels);
    });
    this.length = offset;
    // One cluster of everyone shares all of each drawn cluster.
    this.assign(new Uint8Array(patients));
    this.ofDraws = this.perDraw(this.clusters[0]);
    this.assign([]);
    this.work = 0;
  }

  /** Labels from 0, and -1 for a patient who has no cluster yet. */
  labels(): number[] {
    const labelOf = new Map<Cluster | undefined, number>(this.clusters.map((cluster, label) => [cluster, label]));
    return this.home.map((cluster) => labelOf.get(cluster) ?? -1);
  }

  /** Starts again from the labels. A negative label leaves its patient out. */
  assign(labels: ArrayLike<number>): void {
    this.spare.push(...this.clusters.map(({ shared }) => shared));
    this.clusters = [];
    this.home.fill(undefined);
    const byLabel = new Map<number, Cluster>();
    for (let patient = 0; patient < labels.length; patient++) {
      if (labels[patient] < 0) continue;
      const cluster = byLabel.get(labels[patient]) ?? this.open();
      byLabel.set(labels[patient], cluster);
      this.join(patient, cluster);
    }
  }

  /** Moves a patient to where the loss is least, which may be a new cluster. True if that is not where they were. */
  place(patient: number): boolean {
    const from = this.home[patient];
    let best = from;
    let least = from ? this.costOfJoining(patient, from) : Infinity;
    for (const cluster of this.clusters) {
      const cost = cluster === from ? Infinity : this.costOfJoining(patient, cluster);
      if (cost < least - TIE) [best, least] = [cluster, cost];
    }
    // Being alone costs nothing, as f(1) = 0.
    if (least > TIE && this.clusters.length < this.mostClusters) best = this.open();
    if (!best || best === from) return false;
    this.leave(patient);
    this.join(patient, best);
    return true;
  }

  /** Joins the two clusters whose union lowers the loss most, if any does. `place` sees to single patients. */
  merge(): boolean {
    const candidates = this.clusters.filter(({ size }) => size > 1);
    let [least, pair] = [-TIE, [] as Cluster[]];
    candidates.forEach((a, position) => {
      for (const b of candidates.slice(0, position)) {
        const cost = this.costOfMerging(a, b);
        if (cost < least) [least, pair] = [cost, [a, b]];
      }
    });
    if (pair.length) this.absorb(pair[0], pair[1]);
    return pair.length > 0;
  }

  /** Joins a patient's cluster to the one that costs least, even if the loss goes up. Gives the change of loss. */
  forceMerge(patient: number): number {
    const own = this.home[patient];
    const others = this.clusters.filter((cluster) => cluster !== own);
    if (!own || !others.length) return 0;
    const costs = others.map((other) => this.costOfMerging(own, other));
    const least = Math.min(...costs);
    this.absorb(own, others[costs.indexOf(least)]);
    return least;
  }

  expectedLoss(): number {
    const own = this.clusters.reduce((total, cluster) => total + this.f[cluster.size] - 2 * this.perDraw(cluster), 0);
    return Math.max(own + this.ofDraws, 0);
  }

  private perDraw({ shared }: Cluster): number {
    this.work += this.length;
    return this.kernel.loops.sumOverCounts(this.at.f, shared, this.length) / this.draws;
  }

  private cellsOf(patient: number): number {
    return this.at.cells + 4 * patient * this.draws;
  }

  /** As if the patient were in no cluster now. */
  private costOfJoining(patient: number, cluster: Cluster): number {
    const { kernel, at, draws } = this;
    const self = Number(this.home[patient] === cluster);
    const overlap = kernel.loops.sumOverCells(at.growth - 8 * self, cluster.shared, this.cellsOf(patient), draws);
    this.work += draws + CALL_WORK;
    return this.growth[cluster.size - self] - (2 * overlap) / draws;
  }

  private costOfMerging(a: Cluster, b: Cluster): number {
    const { f, length } = this;
    const overlap = this.kernel.loops.gainOfUnion(this.at.f, a.shared, b.shared, length);
    this.work += 2 * length + CALL_WORK;
    return f[a.size + b.size] - f[a.size] - f[b.size] - (2 * overlap) / this.draws;
  }

  private absorb(from: Cluster, into: Cluster): void {
    this.home.forEach((cluster, patient) => {
      if (cluster !== from) return;
      this.leave(patient);
      this.join(patient, into);
    });
  }

  private open(): Cluster {
    const cluster = { size: 0, shared: this.spare.pop() ?? this.kernel.take(2 * this.length) };
    new Uint16Array(this.kernel.buffer, cluster.shared, this.length).fill(0);
    this.clusters.push(cluster);
    return cluster;
  }

  private join(patient: number, cluster: Cluster): void {
    this.count(patient, cluster, 1);
    this.home[patient] = cluster;
  }

  private leave(patient: number): void {
    const cluster = this.home[patient];
    if (!cluster) return;
    this.count(patient, cluster, -1);
    if (cluster.size === 0) this.spare.push(this.clusters.splice(this.clusters.indexOf(cluster), 1)[0].shared);
  }

  private count(patient: number, cluster: Cluster, change: number): void {
    const { draws } = this;
    this.kernel.loops.addToCells(change, cluster.shared, this.cellsOf(patient), draws);
    cluster.size += change;
    this.work += draws;
  }
}
