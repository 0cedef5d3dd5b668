import { z } from 'zod';
import { InputError } from '../../model/errors.js';
import { cleanCell, quoted } from './text.js';

/** How to read a diary. Each option is the command-line flag of the same name. */
export interface ReadOptions {
  /** Column names. Usual ones are found unaided; `none` says that the diary has no such column. */
  id?: string;
  time?: string;
  event?: string;
  treatment?: string;
  /** Baseline columns. Default: none from the diary, all from `patients`. */
  covariates?: string[];
  /** A file with one row a patient. */
  patients?: string;
  /** A file with one row a prescription: patient, drug, start, end. */
  treatments?: string;
  /** What a day with no row means. Default `missing`. */
  absent?: 'missing' | 'no-event';
  /** Needed only when the files leave it open. */
  dateOrder?: 'dmy' | 'mdy';
  /** Leave out patients with fewer recorded days. Default 1. */
  minDays?: number;
  /** Covariates to read as factors even though they hold numbers. */
  factors?: string[];
  /** Further codes that mean a missing value, such as `-99`. */
  missing?: string[];
  /** The decimal mark. Needed only when a number such as 1,234 leaves it open. */
  decimal?: 'point' | 'comma';
  /** The code page of files that are not Unicode, such as `windows-1251`. */
  encoding?: string;
  /** A workbook's sheet, by name or counted from 1. Needed only when several could be meant. */
  sheet?: string;
  patientsSheet?: string;
  treatmentsSheet?: string;
  /** Numeric diary columns to read into each patient's `series`. */
  series?: string[];
}

const name = z.string('must be text').overwrite(cleanCell).min(1, 'must not be empty');
const path = z.string('must be the path of a file').min(1, 'must be the path of a file');
const names = z.array(name, 'must be a list of column names');
const choice = <const T extends string>(...values: T[]): z.ZodType<T> =>
  z.enum(values, `must be ${values.join(' or ')}`);

const schema = z
  .strictObject({
    id: name,
    time: name,
    event: name,
    treatment: name,
    covariates: names,
    patients: path,
    treatments: path,
    absent: choice('missing', 'no-event'),
    dateOrder: choice('dmy', 'mdy'),
    minDays: z.int('must be a whole number, 1 or more').min(1, 'must be a whole number, 1 or more'),
    factors: names,
    missing: z.array(name, 'must be a list of codes'),
    decimal: choice('point', 'comma'),
    encoding: name,
    sheet: name,
    patientsSheet: name,
    treatmentsSheet: name,
    // Kept as spelt, because the model looks them up so.
    series: z.array(z.string('must be text').min(1, 'must not be empty'), 'must be a list of column names'),
  })
  .partial();

export const OPTION_NAMES = Object.keys(schema.shape) as (keyof ReadOptions)[];

export function checkedOptions(options: unknown): ReadOptions {
  const result = schema.safeParse(options);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue.code === 'unrecognized_keys') {
    throw new InputError(`Unknown input option ${quoted(issue.keys[0])}. The options are ${OPTION_NAMES.join(', ')}.`);
  }
  if (issue.path.length === 0) throw new InputError('The input options must be an object.');
  const flag = String(issue.path[0]).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  throw new InputError(`--${flag}${issue.path.length > 1 ? ': each entry' : ''} ${issue.message}.`);
}
