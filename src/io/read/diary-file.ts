import { InputError } from '../../model/errors.js';
import type { ReadContext } from './context.js';
import { type DayColumn, dayColumns } from './day-columns.js';
import type { Header } from './header.js';
import { hasRole } from './names.js';
import { withTable } from './open.js';
import type { ReadOptions } from './options.js';
import { type Column, Table, type Texts } from './table.js';
import { quoted } from './text.js';

/** Columns that each stand for a day, and the texts of those days. */
export interface DaySpread {
  columns: Column[];
  days: Texts;
}

/** The diary's columns: either `time`, or a `spread` with a column a day. */
export interface DiaryFile {
  table: Table;
  time?: Column;
  event?: Column;
  treatment?: Column;
  spread?: { events: DaySpread; treatments: DaySpread };
  /** By the names asked for. */
  covariates: Map<string, Column>;
  series: Map<string, Column>;
}

const ROLES = ['id', 'time', 'event', 'treatment'] as const;
type Roles = Partial<Record<(typeof ROLES)[number], number>>;

const hasDayColumns = (names: string[], options: ReadOptions): boolean =>
  hasRole(names, 'id', options.id) && dayColumns(names, options).events.length > 0;

export function isDiaryHeader(names: string[], options: ReadOptions): boolean {
  if (!hasRole(names, 'time', options.time)) return hasDayColumns(names, options);
  return hasRole(names, 'id', options.id) || hasRole(names, 'event', options.event);
}

export function readDiaryFile(path: string, covariateNames: string[], context: ReadContext): Promise<DiaryFile> {
  const { options } = context;
  const kind = {
    score: (names: string[]) =>
      ROLES.filter((role) => hasRole(names, role, options[role])).length +
      Number(!hasRole(names, 'time', options.time) && hasDayColumns(names, options)),
    fits: (names: string[]) => isDiaryHeader(names, options),
    sheet: options.sheet,
    sheetFlag: '--sheet',
  };
  return withTable(path, kind, context, async (header) => {
    const covariates = covariateNames.map((name) => header.named(name));
    const series = (options.series ?? []).map((name) => {
      const index = header.named(name);
      if (index === undefined)
        throw header.lacks(`column ${quoted(name)}`, "The model's state.z reads it on every day.");
      return index;
    });
    const days = spreadOver(header, options);
    const roles = chooseColumns(header, days ? ['id', 'treatment'] : ROLES, [...covariates, ...series], context);
    if (days && series.length)
      throw header.fault('a model that reads diary columns needs a row a day, not a column a day.');
    if (!days && roles.time === undefined) throw header.lacks('column of days or dates', 'Name it with --time.');

    const dayIndices = days ? [...days.events, ...days.treatments].map(({ index }) => index) : [];
    const table = new Table(header, roles.id, [
      roles.time,
      roles.event,
      roles.treatment,
      ...covariates,
      ...series,
      ...dayIndices,
    ]);
    if (days) refuseStrayColumn(table, days.events);
    await table.load(context);
    const byName = (names: string[], indices: (number | undefined)[]): Map<string, Column> =>
      new Map(names.flatMap((name, at) => (indices[at] === undefined ? [] : [[name, table.column(indices[at])!]])));
    return {
      table,
      time: table.column(roles.time),
      event: table.column(roles.event),
      treatment: table.column(roles.treatment),
      spread: days && { events: spreadOf(table, days.events), treatments: spreadOf(table, days.treatments) },
      covariates: byName(covariateNames, covariates),
      series: byName(options.series ?? [], series),
    };
  });
}

function spreadOver(header: Header, options: ReadOptions): ReturnType<typeof dayColumns> | undefined {
  if (options.time || !hasDayColumns(header.names, options)) return undefined;
  const days = dayColumns(header.names, options);
  if (!hasRole(header.names, 'time')) return days;
  // Beside a week or more of days, a column such as "date" is the day of enrolment.
  return days.events.length >= 7 && !hasRole(header.names, 'event', options.event) ? days : undefined;
}

function chooseColumns(
  header: Header,
  wanted: readonly (keyof Roles)[],
  claimed: (number | undefined)[],
  context: ReadContext,
): Roles {
  const { options } = context;
  const roles: Roles = {};
  for (const role of wanted) {
    const name = options[role];
    if (name === undefined) continue;
    const index = header.named(name);
    const isStem =
      role === 'treatment' && !wanted.includes('time') && dayColumns(header.names, options).treatments.length > 0;
    if (index === undefined && name !== 'none' && !isStem)
      throw header.lacks(`column ${quoted(name)}`, `Check --${role}.`);
    const twin = wanted.find((other) => index !== undefined && roles[other] === index);
    if (twin) throw new InputError(`--${twin} and --${role} name the same column, ${quoted(name)}.`);
    roles[role] = index;
  }
  for (const role of wanted.filter((role) => options[role] === undefined)) {
    const find = (taken: (number | undefined)[]): number | undefined =>
      header.usual(role, context, `Choose with --${role}.`, [...Object.values(roles), ...taken]);
    // A covariate or a series gives way to another candidate, and is never taken for the outcome.
    roles[role] = find(claimed) ?? (role === 'event' ? undefined : find([]));
  }
  return roles;
}

/** A mistyped heading among the days would otherwise be a day that is missing for everyone. */
function refuseStrayColumn({ header, columns }: Table, days: DayColumn[]): void {
  for (let index = days[0].index; index < days.at(-1)!.index; index++) {
    const name = header.names[index];
    if (columns.has(index) || !name || dayColumns([name], {}).treatments.length) continue;
    throw header.fault(`column ${quoted(name)} stands among the days but is not one. Rename it or move it.`);
  }
}

function spreadOf(table: Table, days: DayColumn[]): DaySpread {
  const columns = days.map(({ index }) => table.column(index)!);
  const faultAt = (at: number, problem: string): InputError =>
    table.header.fault(`the heading ${quoted(columns[at].name)} ${problem}`);
  return { columns, days: { table, values: days.map(({ day }) => day), faultAt } };
}
