import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import type { Cohort, Covariate } from '../../model/cohort.js';
import { InputError } from '../../model/errors.js';
import { checkedOptions, type ReadOptions } from './options.js';

export type { ReadOptions };
type Row = Record<string, string>;
type Fitted = Pick<Cohort, 'terms' | 'covariates'>;

async function rowsOf(file: string): Promise<Row[]> {
  const bytes = await readFile(file).catch(() => Promise.reject(new InputError(`Cannot read ${file}.`)));
  return parse(bytes, { columns: true, bom: true });
}

async function read(file: string, given: ReadOptions, fitted?: Fitted): Promise<Cohort> {
  const options = checkedOptions(given);
  const rows = await rowsOf(file);
  const find = (...names: (string | undefined)[]): string => names.find((name) => name && name in rows[0]) ?? '';
  const id = find(options.id, 'patient', 'id');
  const time = find(options.time, 'day', 'date', 'time');
  const event = find(options.event, 'event', 'y');
  const treatment = find(options.treatment, 'treatment');
  if (!id || !time || !event) throw new InputError(`${file}: name the columns with --id, --time and --event.`);
  const groups = new Map<string, Row[]>();
  for (const row of rows) (groups.get(row[id]) ?? groups.set(row[id], []).get(row[id])!).push(row);
  const table = options.patients ? await rowsOf(options.patients) : [];
  const base = [...groups].map(([key, [first]]) => ({ ...first, ...table.find((row) => row[id] === key) }));
  const covariates =
    fitted?.covariates ??
    (options.covariates ?? Object.keys(table[0] ?? {}).filter((name) => name !== id)).map((name): Covariate => {
      const levels = [...new Set(base.map((row) => row[name]))].sort();
      return levels.every((level) => Number.isFinite(+level))
        ? { name, kind: 'number' }
        : { name, kind: 'factor', levels };
    });
  const patients = [...groups].map(([key, own], index) => {
    const dayOf = (row: Row): number => (Number.isNaN(+row[time]) ? Date.parse(row[time]) / 864e5 : +row[time]);
    own.sort((a, b) => dayOf(a) - dayOf(b));
    const known = own.filter((row) => !['', 'NA'].includes(row[event]));
    const first = dayOf(known[0]);
    const days = Array<string>(dayOf(known.at(-1)!) - first + 1).fill('.');
    for (const row of known)
      if (days[dayOf(row) - first] !== '1')
        days[dayOf(row) - first] = row[event] === 'yes' || +row[event] > 0 ? '1' : '0';
    const changes = [1];
    const treatments = [known[0][treatment] || 'unspecified'];
    for (const row of own) {
      const day = dayOf(row) - first + 1;
      if (day <= 1 || day > days.length || !row[treatment] || row[treatment] === treatments.at(-1)) continue;
      changes.push(day);
      treatments.push(row[treatment]);
    }
    const x = covariates.flatMap((c) =>
      c.kind === 'number' ? [+base[index][c.name]] : c.levels.slice(1).map((level) => +(base[index][c.name] === level)),
    );
    return {
      id: key,
      x: [1, ...x],
      changes,
      treatments,
      diary: days.join(''),
      start: Number.isNaN(+known[0][time]) ? known[0][time] : first,
    };
  });
  const terms = covariates.flatMap((c) =>
    c.kind === 'number' ? [c.name] : c.levels.slice(1).map((level) => `${c.name}=${level}`),
  );
  return { terms: ['(Intercept)', ...terms], patients, covariates, warnings: [] };
}

export async function readCohort(file: string, options: ReadOptions = {}): Promise<Cohort> {
  return read(file, options);
}

export async function readNewPatients(file: string, options: ReadOptions, fitted: Fitted): Promise<Cohort> {
  return read(file, options, fitted);
}
