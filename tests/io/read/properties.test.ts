import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../src/model/errors.js';
import { read, sheet, workbook } from './files.js';
import { cohorts, expected, forms, written } from './forms.js';

const runs = (numRuns) => ({ seed: 1, numRuns });

test('any cohort, in any form, reads back the same', () =>
  fc.assert(
    fc.asyncProperty(cohorts, forms, async (cohort, form) => {
      const { diary, options } = await written(cohort, form);
      const { terms, patients } = await read(diary, options);
      const truth = expected(cohort);
      // In a list, those with no row come after those with one.
      if (form.layout === 'list') truth.patients.sort((a, b) => /[1.]/.test(b.diary) - /[1.]/.test(a.diary));
      expect({ terms, patients }).toMatchObject(truth);
    }),
    runs(300),
  ));

async function expectCohortOrRefusal(reading) {
  const outcome = await reading.catch((error) => error);
  if (outcome instanceof InputError) return void expect(outcome.message).not.toMatch(/\p{Cc}|undefined|\[object/u);
  if (outcome instanceof Error) throw outcome;
  expect(outcome.patients.length).toBeGreaterThan(0);
  expect(JSON.stringify(outcome)).not.toMatch(/\\u00[01]/);
  for (const { x, diary, changes, treatments } of outcome.patients) {
    expect(x.filter(Number.isFinite)).toHaveLength(outcome.terms.length);
    expect(diary).toMatch(/^[01]([01.]*[01])?$/);
    expect(treatments.filter(Boolean)).toHaveLength(changes.length);
    expect(changes[0]).toBe(1);
    expect(
      changes.every((day, at) => Number.isInteger(day) && day > (changes[at - 1] ?? 0) && day <= diary.length),
    ).toBe(true);
  }
}

test('arbitrary bytes give a cohort or an input error', () => {
  const starts = fc.constantFrom('', 'PK\x03\x04', '\xff\xfe', '\xfe\xff', '\xff\xfe\0\0', 'id,day,event\n');
  return fc.assert(
    fc.asyncProperty(starts, fc.uint8Array({ maxLength: 300, size: 'max' }), (start, bytes) =>
      expectCohortOrRefusal(read(Buffer.concat([Buffer.from(start, 'latin1'), bytes]))),
    ),
    runs(150),
  );
});

test('so do good files with a few bytes changed', () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\n 09-.')))), {
    minLength: 1,
    maxLength: 4,
  });
  return fc.assert(
    fc.asyncProperty(cohorts, forms, edits, async (cohort, form, changes) => {
      const { diary, options } = await written(cohort, form);
      const files = [diary, options.patients, options.treatments].filter(Boolean);
      for (const [place, byte] of changes) {
        const file = files[place % files.length];
        file[(place >> 2) % file.length] = byte;
      }
      await expectCohortOrRefusal(read(diary, options));
    }),
    runs(150),
  );
});

test('so do tables of telling cells in any order', () => {
  const names = fc.shuffledSubarray(['id', 'day', 'event', 'drug', 'start', 'end', 'v', 'day1', '2', '', 'toString'], {
    minLength: 3,
  });
  const cell = fc.oneof(
    fc.constantFrom('0', '1', '2', ''),
    fc.constantFrom('0', '1', 'NA', 'a', '-3', '1e308', '2023-01-02', '1/2/23', '45000'),
  );
  const table = fc
    .tuple(names, fc.array(fc.array(cell, { minLength: 11, maxLength: 11 }), { maxLength: 3 }), fc.boolean())
    .map(([header, body, xlsx]) => {
      const rows = [header, ...body.map((row) => row.slice(0, header.length))];
      return xlsx ? workbook({ one: sheet(...rows) }) : rows.join('\n');
    });
  const options = fc.record(
    {
      patients: table,
      treatments: table,
      absent: fc.constant('no-event'),
      covariates: fc.constant(['v']),
      series: fc.constant(['v']),
    },
    { requiredKeys: [] },
  );
  return fc.assert(
    fc.asyncProperty(table, options, (diary, given) => expectCohortOrRefusal(read(diary, given))),
    runs(200),
  );
});
