import type { Random } from '../../math/random.js';
import type { Cohort } from '../../model/cohort.js';
import type { Design } from '../../model/design.js';
import { drawDiary, patientId } from './simulation.js';

/** The layout of the paper's study: equal diaries, a change of treatment half way, and one yes/no covariate. */
export const twoPeriods = (days: number): Design => ({ days, changes: days > 1 ? [1, Math.floor(days / 2) + 1] : [1] });

/** A cohort whose diaries are still blank. A covariate that is the same for everyone is left out: no fit takes one. */
export function blankCohort(highRisk: readonly boolean[], { days, changes }: Design): Cohort {
  const varies = highRisk.some((value) => value !== highRisk[0]);
  return {
    terms: varies ? ['(Intercept)', 'high_risk'] : ['(Intercept)'],
    covariates: varies ? [{ name: 'high_risk', kind: 'number' }] : [],
    patients: highRisk.map((isHigh, index) => ({
      id: patientId(index, highRisk.length),
      x: varies ? [1, Number(isHigh)] : [1],
      changes,
      treatments: ['first', 'second'].slice(0, changes.length),
      diary: '.'.repeat(days),
      start: 1,
    })),
  };
}

/** The cohort with its diaries drawn from daily risks, and days missing at random. */
export function withDiaries(
  cohort: Cohort,
  risksOf: (patient: number) => ArrayLike<number>,
  missing: number,
  random: Random,
): Cohort {
  const patients = cohort.patients.map((patient, index) => ({
    ...patient,
    diary: drawDiary(risksOf(index), () => random.uniform() < missing, random),
  }));
  return { ...cohort, patients };
}
