/** One patient's panels, side by side on an even lattice of m that grows where it is needed. */
import { NODES } from '../../backends/guided/layout.js';
import { subkey, type Key } from '../../math/random.js';
import { sum } from '../../math/statistics.js';
import type { Patient } from '../../model/cohort.js';
import { designOf } from '../../model/design.js';
import type { WeightedPanel } from '../guided/path-draws.js';
import type { Panel } from '../guided/proposal.js';
import type { Sites } from '../guided/sites.js';
import { nodeEstimates, type Tally } from '../guided/tally.js';
import { TRUSTED_MARGIN, type Table } from './curves.js';

export interface Interval {
  low: number;
  high: number;
}

export interface Slot {
  panel: Panel & Required<Pick<Panel, 'data'>>;
  key: Key;
  tally?: Tally;
}

/** The widest spacing that still follows a pattern's probability as it crosses from 0 to 1. */
const WIDEST_SPACING = 0.2;
const NARROWEST_SPACING = 1e-3;

/** A long diary with many events pins the mean of γ, and its patterns then switch within a short range of m. */
const sharpness = ({ tau }: Sites): number => Math.sqrt(sum(tau));

/** The spacing at which one panel covers the interval, unless the patient's table needs a finer one. */
export function spacingFor({ low, high }: Interval, sites: Sites): number {
  const covering = (high - low) / (NODES - 1 + TRUSTED_MARGIN);
  return Math.max(NARROWEST_SPACING, Math.min(covering, WIDEST_SPACING, 2 / sharpness(sites)));
}

export class Lattice {
  readonly slots: Slot[] = [];
  /** The place of the first slot, counted from the one that was laid first. */
  private firstPlace = 0;
  private readonly origin: number;
  private readonly nodes: number;

  /** An interval of no width, which a fixed δ gives, gets a single node. */
  constructor(
    readonly patient: Patient,
    sites: Sites,
    { low, high }: Interval,
    private readonly spacing: number,
    private readonly key: Key,
  ) {
    this.nodes = low === high ? 1 : NODES;
    const panels = Math.max(1, Math.ceil(((high - low) / spacing + 1 - 2 * TRUSTED_MARGIN) / NODES - 1e-9));
    this.origin = (low + high - (panels * this.nodes - 1) * spacing) / 2;
    for (let place = 0; place < panels; place++) this.slots.push(this.slotAt(place, sites));
  }

  covers({ low, high }: Interval): boolean {
    return low >= this.trusted.low && high <= this.trusted.high;
  }

  /** Adds empty slots toward the interval, at most `most` at each end. Returns whether it had to. */
  extend({ low, high }: Interval, most: number): boolean {
    const { slots } = this;
    const before = slots.length;
    for (let added = 0; added < most && low < this.trusted.low; added++) {
      slots.unshift(this.slotAt(--this.firstPlace, slots[0].panel.data.sites));
    }
    for (let added = 0; added < most && high > this.trusted.high; added++) {
      slots.push(this.slotAt(this.firstPlace + slots.length, slots[slots.length - 1].panel.data.sites));
    }
    return slots.length > before;
  }

  table(flooredPrior: number[]): Table {
    const estimates = this.slots.flatMap(({ tally }) => nodeEstimates(tally!));
    return {
      firstM: this.slots[0].panel.firstM,
      spacing: this.spacing,
      logEvidence: Float64Array.from(estimates, ({ logEvidence }) => logEvidence),
      probabilities: Float64Array.from(estimates.flatMap(({ probabilities }) => probabilities)),
      flooredPrior,
    };
  }

  /** Cuts the posterior mass of the table's cells into that of each slot. */
  weighted(mass: Float64Array): (WeightedPanel & { mass: Float64Array })[] {
    const cells = mass.length / this.slots.length;
    return this.slots.map(({ panel }, index) => ({ panel, mass: mass.slice(index * cells, (index + 1) * cells) }));
  }

  private get trusted(): Interval {
    const { slots, spacing, nodes } = this;
    return {
      low: slots[0].panel.firstM - TRUSTED_MARGIN * spacing,
      high: slots[slots.length - 1].panel.firstM + (nodes - 1 + TRUSTED_MARGIN) * spacing,
    };
  }

  private slotAt(place: number, sites: Sites): Slot {
    const { patient, spacing, nodes } = this;
    const firstM = this.origin + place * nodes * spacing;
    const panel = { design: designOf(patient), data: { diary: patient.diary, sites }, firstM, spacing, nodes };
    return { panel, key: subkey(this.key, place >>> 0) };
  }
}
