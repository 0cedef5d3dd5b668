import type { Random } from '../../math/random.js';
import { CLUMP_RISK, drawClumps, groupsInOrder, type Simulation } from './simulation.js';
import { blankCohort, twoPeriods, withDiaries } from './two-periods.js';

const GROUPS = [
  { name: 'low', highRisk: false, clumping: false, risks: [1 / 60, 1 / 365] },
  { name: 'high', highRisk: true, clumping: false, risks: [2 / 60, 4 / 365] },
  { name: 'low-clumping', highRisk: false, clumping: true, risks: [5 / 365, 1 / 730] },
  { name: 'high-clumping', highRisk: true, clumping: true, risks: [10 / 365, 1 / 365] },
];
const CLUMPING_ONLY = 2;

export interface StudySize {
  patients: number;
  days: number;
  missing: number;
  /** For each patient of a clumping group. */
  clumps: number;
}

/** The paper's simulation study, with its four groups in the given proportions. Everyone responds to treatment. */
export function paperStudy(
  shares: number[],
  { patients, days, missing, clumps }: StudySize,
  random: Random,
): Simulation {
  const design = twoPeriods(days);
  const groups = groupsInOrder(shares, patients).map((group) => GROUPS[group]);
  const truth = groups.map(({ name, clumping }) => {
    const planted = drawClumps(clumping ? clumps : 0, days, random);
    const isClumper = planted.length > 0;
    return { group: name, pattern: isClumper ? CLUMPING_ONLY : 0, cluster: isClumper ? 2 : 1, clumps: planted };
  });
  const risksOf = (patient: number): Float64Array => {
    const [before, after] = groups[patient].risks;
    const risks = new Float64Array(days).fill(before).fill(after, (design.changes[1] ?? Infinity) - 1);
    for (const [first, last] of truth[patient].clumps) risks.fill(CLUMP_RISK, first - 1, last);
    return risks;
  };
  const highRisk = groups.map((group) => group.highRisk);
  return { cohort: withDiaries(blankCohort(highRisk, design), risksOf, missing, random), truth };
}
