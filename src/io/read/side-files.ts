// The two files that may come with a diary: --patients and --treatments.
import type { ReadContext } from './context.js';
import { isDiaryHeader } from './diary-file.js';
import type { Header } from './header.js';
import { hasRole, rankOf, type Role } from './names.js';
import { withTable } from './open.js';
import { type Column, Table } from './table.js';

export interface PatientsFile {
  table: Table;
  start?: Column;
  end?: Column;
  covariates: Map<string, Column>;
}

export interface PrescriptionsFile {
  table: Table;
  drug: Column;
  start: Column;
  end: Column;
}

const RENAME = 'Rename the other one.';
const PRESCRIPTION_ROLES = ['treatment', 'start', 'end'] as const;

const scoreOf = (names: string[], roles: readonly Role[], idName?: string): number =>
  Number(hasRole(names, 'id', idName)) + roles.filter((role) => hasRole(names, role)).length;

/** The column called like the diary's id, or else a usual one. */
function idColumn(header: Header, idName: string | undefined, context: ReadContext): number {
  const index = (idName ? header.named(idName) : undefined) ?? header.usual('id', context, RENAME);
  if (index === undefined) throw header.lacks('column of patient ids', 'Call it "patient", or as the diary does.');
  return index;
}

/** Row numbers as R, pandas and SAS add them, and REDCap's own columns. */
function isBookkeeping({ names, sample }: Header, index: number): boolean {
  if (/^(|unnamed: \d+|\.\.\.\d+|redcap_.*)$/i.test(names[index])) return true;
  const countsUp = sample.every((cells, row) => Number(cells[0]) === Number(sample[0][0]) + row);
  return index === 0 && /^(x|obs|_n_|index|row|rownames?|#)$/i.test(names[0]) && countsUp;
}

/** With no `covariateNames`, every further column is a covariate. */
export function readPatientsFile(
  path: string,
  idName: string | undefined,
  covariateNames: string[] | undefined,
  context: ReadContext,
): Promise<PatientsFile> {
  const kind = {
    score: (names: string[]) => scoreOf(names, ['start', 'end'], idName),
    fits: (names: string[]) =>
      hasRole(names, 'id', idName) &&
      !isDiaryHeader(names, context.options) &&
      scoreOf(names, PRESCRIPTION_ROLES, idName) < 4,
    sheet: context.options.patientsSheet,
    sheetFlag: '--patients-sheet',
  };
  return withTable(path, kind, context, async (header) => {
    const id = idColumn(header, idName, context);
    const [start, end] = (['start', 'end'] as const).map(
      (role) => header.named(role) ?? header.usual(role, context, RENAME),
    );
    const isCovariate = (name: string, index: number): boolean =>
      ![id, start, end].includes(index) && !isBookkeeping(header, index) && rankOf(name, 'id') < 0;
    const names = covariateNames ?? header.names.filter(isCovariate);
    const indices = names.map((name) => header.named(name));
    const table = await new Table(header, id, [start, end, ...indices]).load(context);
    const covariates = new Map<string, Column>();
    indices.forEach((index, at) => index !== undefined && covariates.set(names[at], table.column(index)!));
    return { table, start: table.column(start), end: table.column(end), covariates };
  });
}

export function readPrescriptionsFile(
  path: string,
  idName: string | undefined,
  context: ReadContext,
): Promise<PrescriptionsFile> {
  const score = (names: string[]): number => scoreOf(names, PRESCRIPTION_ROLES, idName);
  const kind = {
    score,
    fits: (names: string[]) => score(names) === 4,
    sheet: context.options.treatmentsSheet,
    sheetFlag: '--treatments-sheet',
  };
  return withTable(path, kind, context, async (header) => {
    const id = idColumn(header, idName, context);
    const indices = PRESCRIPTION_ROLES.map((role) => {
      const name = role === 'treatment' ? 'drug' : role;
      const index = header.named(name) ?? header.usual(role, context, RENAME);
      if (index === undefined)
        throw header.lacks(`column "${name}"`, 'Prescriptions need patient, drug, start and end.');
      return index;
    });
    const table = await new Table(header, id, indices).load(context);
    const [drug, start, end] = indices.map((index) => table.column(index)!);
    return { table, drug, start, end };
  });
}
