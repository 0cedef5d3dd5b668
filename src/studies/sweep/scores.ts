import { z } from 'zod';
import { mean, sum } from '../../math/statistics.js';
import type { PatientTruth } from '../scenarios/simulation.js';

/** Probabilities count as at least this in H, so that one patient whom a fit rules out does not make it infinite. */
export const SCORE_CLIP = 1e-4;

export const groupScoreSchema = z.object({
  group: z.string(),
  patients: z.number(),
  /** H, the mean of log₂ Pr(R = true R), under `p` and `twoStep`. */
  hP: z.number(),
  hTwoStep: z.number(),
  /** How many patients' probabilities were clipped. */
  clippedP: z.number(),
  clippedTwoStep: z.number(),
});

export type GroupScore = z.infer<typeof groupScoreSchema>;

/** The groups that pool a scenario's own. */
export const POOLED_GROUPS = ['all', 'non-clumpers', 'clumpers'];

function strataOf({ group, clumps }: PatientTruth): string[] {
  const [all, without, withClumps] = POOLED_GROUPS;
  return [all, ...(clumps ? [clumps.length ? withClumps : without] : []), group];
}

/** Scores for everyone, then for those without and with planted clumps, then for each of the scenario's groups. */
export function groupScores(truth: PatientTruth[], fitted: { p: number[]; twoStep: number[] }[]): GroupScore[] {
  const strata = truth.map(strataOf);
  const names = new Set([0, 1, 2].flatMap((level) => strata.flatMap((own) => own[level] ?? [])));
  return [...names].map((group) => {
    const [p, twoStep] = (['p', 'twoStep'] as const).map((method) =>
      truth.flatMap(({ pattern }, patient) =>
        strata[patient].includes(group) ? fitted[patient][method][pattern] : [],
      ),
    );
    const score = (values: number[]): number => mean(values.map((value) => Math.log2(Math.max(value, SCORE_CLIP))));
    const clipped = (values: number[]): number => values.filter((value) => value < SCORE_CLIP).length;
    return {
      group,
      patients: p.length,
      hP: score(p),
      hTwoStep: score(twoStep),
      clippedP: clipped(p),
      clippedTwoStep: clipped(twoStep),
    };
  });
}

/** The number of pairs of patients with the same label. */
export function pairsTogether(labels: Iterable<number | string>): number {
  const sizes = new Map<number | string, number>();
  for (const label of labels) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  return sum([...sizes.values()].map((size) => (size * (size - 1)) / 2));
}

/** Hubert and Arabie's index: 1 for equal partitions, and 0 on average for unrelated ones. */
export function adjustedRand(first: number[], second: number[]): number {
  const inBoth = pairsTogether(first.map((label, patient) => `${label} ${second[patient]}`));
  const [inFirst, inSecond] = [pairsTogether(first), pairsTogether(second)];
  if (inBoth === inFirst && inBoth === inSecond) return 1;
  const byChance = (inFirst * inSecond) / ((first.length * (first.length - 1)) / 2);
  return (inBoth - byChance) / ((inFirst + inSecond) / 2 - byChance);
}
