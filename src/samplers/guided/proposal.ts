/** Lays out, for the kernels, the mixture of guides and aims that samples one diary's paths at a few values of m. */
import {
  GUARD_AIMS,
  guidedLayout,
  ISLANDS,
  paddedDays,
  type GuidedLayout,
  type Proposal,
} from '../../backends/guided/layout.js';
import { dot, multiplyVector } from '../../math/matrix.js';
import { logNormalCdf } from '../../math/normal.js';
import { range } from '../../math/statistics.js';
import { diarySigns } from '../../model/cohort.js';
import { lengthened, type Design } from '../../model/design.js';
import { eventTests, type EventTest } from '../../model/events.js';
import type { Model } from '../../model/model.js';
import { mainAims, ratioStandIn } from './aims.js';
import { guideOf, meanPath, pathVariances, type Guide } from './guide.js';
import { processOf, shiftScore, type Process } from './process.js';
import { centredNu, type Sites } from './sites.js';

/** Evenly spaced values of m, the nodes, for one diary. With no `data` the paths come from the prior. */
export interface Panel {
  design: Design;
  data?: { diary: string; sites: Sites };
  firstM: number;
  spacing: number;
  nodes: number;
  /** Unobserved days that the paths run on for, and the events do not see. */
  extraDays?: number;
}

export interface PanelPart {
  proposal: Proposal;
  firstNode: number;
  /** Added to the kernel's log-weights, it makes their mean g(y | m). */
  logScale: number;
}

/** The main guide, then flatter ones that guard against heavy tails. */
const SITE_POWERS = [1, 0.5, 0.15];
/** With more prior information on a shift than this, nodes have no paths in common, and f32 fails the score. */
const MOST_SHIFT_INFORMATION = 1e4;
const RESAMPLE_BELOW = 0.5;

interface Leaned {
  guide: Guide;
  power: number;
  /** The mean of γ - priorMean. */
  mean: Float64Array;
  /** The mean path's change for a unit tilt of each feature. */
  responses: Float64Array[];
  covariance: number[][];
  /** With the sites taken as 1 on the main guide's mean path. */
  logMass: number;
}

/** What every guide of one proposal shares. */
interface Common {
  centre: Float64Array;
  weights: Float64Array[];
  signs: Int8Array;
  margins: Float64Array;
  logCdfs: Float64Array;
  siteSlopes: Float64Array;
  tau: ArrayLike<number>;
}

function writeRows(
  rows: Float32Array,
  { row, varying }: GuidedLayout,
  leaned: Leaned,
  main: Leaned,
  common: Common,
): void {
  const { process, feedback, precision } = leaned.guide;
  const { size } = process;
  const [today, pulledBack] = [new Float64Array(size), new Float64Array(size)];
  for (let day = 0, at = 0; day < process.days; day++, at += row.floats) {
    // The kernels apply the feedback to yesterday's state, before the transition.
    for (let i = 0; i < size; i++) today[i] = feedback[day * size + i];
    multiplyVector(process.backward[process.isChange[day]], today, pulledBack);
    for (let i = 0; i < size; i++) {
      rows[at + row.feedback + i] = pulledBack[i];
      rows[at + row.gain + i] = process.gains[day * size + i];
    }
    for (let i = 0; i < common.weights.length; i++) {
      rows[at + row.response + i] = leaned.responses[i][day];
      rows[at + row.weight + i] = common.weights[i][day];
    }
    for (let i = 0; i < varying.length; i++) rows[at + row.loading + i] = process.loadings[day * size + varying[i]];
    rows[at + row.noise] = 1 / Math.sqrt(precision[day]);
    rows[at + row.isChange] = process.isChange[day];
    rows[at + row.centre] = common.centre[day];
    rows[at + row.offset] = leaned.mean[day] - main.mean[day];
    rows[at + row.sign] = common.signs[day];
    rows[at + row.margin] = common.margins[day];
    rows[at + row.logCdf] = common.logCdfs[day];
    rows[at + row.siteSlope] = common.siteSlopes[day];
    rows[at + row.siteCurve] = -common.tau[day] / 2;
  }
  // Subnormal numbers, which sites far in a tail give, make a CPU a hundred times slower.
  for (let at = 0; at < rows.length; at++) if (Math.abs(rows[at]) < 1e-18) rows[at] = 0;
}

/** The entries of the plan for one guide's aims, which together get `share` of the particles. */
function aimEntries(
  { aim }: GuidedLayout,
  leaned: Leaned,
  main: Leaned,
  weights: Float64Array[],
  tilts: number[][],
  share: number,
): number[] {
  const offsets = weights.map((weight) => dot(weight, leaned.mean) - dot(weight, main.mean));
  return tilts.flatMap((exact) => {
    const tilt = exact.map(Math.fround);
    const moved = leaned.covariance.map((row) => dot(row, tilt));
    const entries = new Array<number>(aim.floats).fill(0);
    entries[aim.power] = leaned.power;
    entries[aim.constant] =
      Math.log(share / tilts.length) - (leaned.logMass - main.logMass) - dot(tilt, offsets) - dot(tilt, moved) / 2;
    tilt.forEach((value, feature) => {
      entries[aim.tilt + feature] = value;
      entries[aim.featureMean + feature] = offsets[feature] + moved[feature];
    });
    return entries;
  });
}

function padded<Values extends Float32Array | Float64Array | Int8Array>(values: Values, days: number): Values {
  if (values.length === days) return values;
  const longer = new (values.constructor as new (length: number) => Values)(days);
  longer.set(values);
  return longer;
}

interface Setting {
  model: Model;
  process: Process;
  tests: EventTest[];
  data: Panel['data'];
  focus?: readonly number[];
}

function buildPart(
  setting: Setting,
  m: number,
  shifts: number[],
  score?: ReturnType<typeof shiftScore>,
): Omit<PanelPart, 'firstNode'> {
  const { model, process, tests, data, focus } = setting;
  const { days, priorMean } = process;
  const layout = guidedLayout(model);
  const zeros = new Float64Array(days);
  const tau = data ? padded(data.sites.tau, days) : zeros;
  const nu = data ? centredNu(process, { tau: tau as Float32Array, nu: padded(data.sites.nu, days) }, m) : zeros;
  const powers = data ? SITE_POWERS : [1];
  const guides = powers.map((power) => guideOf(process, data && Float64Array.from(tau).map((value) => power * value)));
  const means = powers.map((power, index) =>
    data
      ? meanPath(
          guides[index],
          nu.map((value) => power * value),
        )
      : zeros,
  );

  const centre = means[0].map((value, day) => value + priorMean[day]);
  const sd = data ? data.sites.sd : pathVariances(guides[0]).map(Math.sqrt);
  const weights = [
    score?.weights ?? zeros,
    ...tests.map((test) => (test.ratio ? ratioStandIn(test, centre, sd) : test.weights)),
  ];
  const signs = padded(diarySigns(data?.diary ?? ''), days);
  const margins = centre.map((value, day) => signs[day] * (m + value));
  const logCdfs = margins.map((margin, day) => signs[day] && Math.fround(logNormalCdf(margin)));
  const siteSlopes = nu.map((value, day) => value - tau[day] * means[0][day]);
  const common: Common = { centre, weights, signs, margins, logCdfs, siteSlopes, tau };

  const sitesAtCentre = (dot(nu, means[0]) + dot(siteSlopes, means[0])) / 2;
  const leaned = guides.map((guide, index): Leaned => {
    const responses = weights.map((weight) => (weight === zeros ? zeros : meanPath(guide, weight)));
    const power = powers[index];
    const covariance = weights.map((weight) => responses.map((response) => dot(weight, response)));
    const logMass = guide.logMass + power * (dot(nu, means[index]) / 2 - sitesAtCentre);
    return { guide, power, mean: means[index], responses, covariance, logMass };
  });
  const [main, ...guards] = leaned;
  const rowFloats = paddedDays(days) * layout.row.floats;
  const rows = new Float32Array(leaned.length * rowFloats);
  leaned.forEach((each, index) =>
    writeRows(rows.subarray(index * rowFloats, (index + 1) * rowFloats), layout, each, main, common),
  );

  const statistics = weights.slice(1).map((weight) => dot(weight, centre));
  const tilts = mainAims({ tests, statistics, covariance: main.covariance, shifts, rareFloor: model.rareFloor }, focus);
  const guardTilts = range(GUARD_AIMS).map((aim) => [
    shifts[0] + ((shifts[shifts.length - 1] - shifts[0]) * (aim + 0.5)) / GUARD_AIMS,
    ...tests.map(() => 0),
  ]);
  const head = new Array<number>(layout.plan.floats).fill(0);
  head[layout.plan.firstShift] = shifts[0];
  head[layout.plan.spacing] = shifts.length > 1 ? shifts[1] - shifts[0] : 1;
  head[layout.plan.resampleBelow] = data ? RESAMPLE_BELOW : 0;
  const scoreAtCentre = dot(weights[0], main.mean);
  shifts.forEach(
    (shift, node) =>
      (head[layout.plan.nodeTerm + node] = shift * (scoreAtCentre - (shift * (score?.information ?? 0)) / 2)),
  );
  tests.forEach(({ threshold }, event) => (head[layout.plan.excess + event] = statistics[event] - threshold));
  const plan = Float32Array.from([
    ...head,
    ...aimEntries(layout, main, main, weights, tilts, 1 - guards.length / ISLANDS),
    ...guards.flatMap((guard) => aimEntries(layout, guard, main, weights, guardTilts, 1 / ISLANDS)),
  ]);
  const logScale = logCdfs.reduce((total, value) => total + value, main.logMass);
  return { proposal: { days, nodes: shifts.length, guides: leaned.length, rows, plan }, logScale };
}

/** One proposal for all the nodes where the prior lets them share paths, else one for each. */
export function panelParts(model: Model, panel: Panel, focus?: readonly number[]): PanelPart[] {
  const { design, data, firstM, spacing, nodes, extraDays = 0 } = panel;
  const days = design.days + extraDays;
  const process = processOf(model.state, lengthened(design, days));
  const tests = eventTests(model.events, design).map((test) => ({ ...test, weights: padded(test.weights, days) }));
  const setting = { model, process, tests, data, focus };
  const score = nodes > 1 ? shiftScore(process) : undefined;
  if (score && score.information < MOST_SHIFT_INFORMATION) {
    const middle = (nodes - 1) / 2;
    const shifts = range(nodes).map((node) => (node - middle) * spacing);
    return [{ ...buildPart(setting, firstM + middle * spacing, shifts, score), firstNode: 0 }];
  }
  return range(nodes).map((node) => ({ ...buildPart(setting, firstM + node * spacing, [0]), firstNode: node }));
}
