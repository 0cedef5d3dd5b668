import { InputError } from '../../model/errors.js';
import type { Calendar } from './calendar.js';
import type { ReadContext } from './context.js';
import type { DaySpread, DiaryFile } from './diary-file.js';
import { ABSENT, EVENT, eventValues, MISSING, NO_EVENT } from './event-values.js';
import { labelsOf } from './labels.js';
import { quoted } from './text.js';

/** What a row says of one day. A label with no day, as on a base row, comes with the day -Infinity. */
export interface Entry {
  day: number;
  value: number;
  label: string;
  row: number;
}

/** Turns one patient's rows into entries, whichever way the file is laid out. */
export type EntryReader = (rows: Uint32Array) => Entry[];

export function entryReader(file: DiaryFile, calendar: Calendar, context: ReadContext): EntryReader {
  const treatment = context.options.treatments ? undefined : file.treatment;
  const labels = treatment && labelsOf([treatment], context)[0];
  const labelOf = (row: number): string => labels?.[treatment!.codes[row]] ?? '';
  const read = (file.spread ? columnADay : rowADay)(file, labelOf, calendar, context);
  return (rows) => read(rows).sort((a, b) => a.day - b.day || 0);
}

function rowADay(
  { table, time, event }: DiaryFile,
  labelOf: (row: number) => string,
  calendar: Calendar,
  context: ReadContext,
): EntryReader {
  const days = calendar.daysOf(time!);
  const values = event && eventValues([event], context)[0];
  return (rows) =>
    Array.from(rows, (row) => {
      const day = days[time!.codes[row]];
      const value = values ? values[event.codes[row]] : EVENT;
      if (!Number.isNaN(day)) return { day, value, label: labelOf(row), row };
      if (event && value !== MISSING) {
        throw time!.fault(
          row,
          `the row has the event value ${quoted(event.text(row))} but no day. Give the day, or remove the row.`,
        );
      }
      if (!event)
        context.warn(`${table.name}: rows with no day were not counted as events`, `line ${table.lines[row]}`);
      return { day: -Infinity, value: ABSENT, label: labelOf(row), row };
    });
}

function distinctDays(spread: DaySpread, calendar: Calendar): number[] {
  const days = calendar.daysOf(spread.days);
  const seen = new Map<number, string>();
  days.forEach((day, at) => {
    if (seen.has(day))
      throw spread.days.faultAt(at, `is the same day as ${quoted(seen.get(day)!)}. Rename or remove one.`);
    seen.set(day, spread.columns[at].name);
  });
  return days;
}

function columnADay(
  { table, spread }: DiaryFile,
  labelOf: (row: number) => string,
  calendar: Calendar,
  context: ReadContext,
): EntryReader {
  const { events, treatments } = spread!;
  const [eventDays, labelDays] = [events, treatments].map((some) => distinctDays(some, calendar));
  const values = eventValues(events.columns, context);
  const labels = context.options.treatments ? [] : labelsOf(treatments.columns, context);
  // Where only events are marked, an empty cell is what an absent row is elsewhere.
  const onlyMarks = !values.some((some) => some.includes(NO_EVENT));
  return (rows) => {
    const entries: Entry[] = [];
    const rowOfDay = new Map<number, number>();
    for (const row of rows) {
      if (rows.length === 1) entries.push({ day: -Infinity, value: ABSENT, label: labelOf(row), row });
      events.columns.forEach((column, at) => {
        const [day, value] = [eventDays[at], values[at][column.codes[row]]];
        if (onlyMarks && column.text(row) === '') return;
        entries.push({ day, value, label: value === MISSING ? '' : labelOf(row), row });
        if (value === MISSING) return;
        if (rowOfDay.has(day)) {
          throw new InputError(
            `${table.place(row, column.name)}: line ${table.lines[rowOfDay.get(day)!]} has this day too. With a column a ` +
              'day, give each patient one row.',
          );
        }
        rowOfDay.set(day, row);
      });
      labels.forEach((some, at) =>
        entries.push({ day: labelDays[at], value: ABSENT, label: some[treatments.columns[at].codes[row]], row }),
      );
    }
    return entries;
  };
}
