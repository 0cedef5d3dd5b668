import { truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readCohort } from '../../../src/io/read/index.js';
import { MAX_FILE_BYTES, MAX_LINE_LENGTH, MAX_UNPACKED_BYTES } from '../../../src/io/read/limits.js';
import { MAX_DAYS, MAX_PATIENTS } from '../../../src/model/cohort.js';
import { expectRefusal, read, save, sheet, workbook } from './files.js';

const diaryOf = (count, row) => `id,day,event,v\n${Array.from({ length: count }, (_, at) => `${row(at)}\n`).join('')}`;

test('days of a patient', async () => {
  expect((await read(diaryOf(2, (at) => `A,${at * (MAX_DAYS - 1)},0,`))).patients[0].diary).toHaveLength(MAX_DAYS);
  await expectRefusal(read(diaryOf(2, (at) => `A,${at * MAX_DAYS},0,`)), '"A"', '20,000');
});

test.each(['1923', '2123', '2203', '0223', '20233'])('the year %s names its patient and line', async (year) => {
  const rows = ['2023-01-01', `${year}-01-02`, '2023-01-03'].map((date) => `P7,${date},0`);
  await expectRefusal(read(`id,date,event\n${rows.join('\n')}`), 'diary.csv, line 3,', '"P7"', 'year');
  const patients = `id,start,end\nP7,${year < '2023' ? `${year}-01-01,2023-01-09` : `2023-01-01,${year}-01-09`}`;
  await expectRefusal(
    read('id,date\nP7,2023-01-02', { patients, absent: 'no-event' }),
    'patients.csv, line 2,',
    '"P7"',
  );
});

test('patients', async () => {
  expect((await read(diaryOf(MAX_PATIENTS, (at) => `P${at},1,0,`))).patients).toHaveLength(MAX_PATIENTS);
  await expectRefusal(read(diaryOf(MAX_PATIENTS + 9, (at) => `P${at},1,0,`)), 'line 50002', '50,000');
});

test('days of a cohort, which a small file can pass', () =>
  expectRefusal(read(diaryOf(6000, (at) => `P${at >> 1},${(at % 2) * 19_999},0,`)), '50,000,000'));

test('terms', () =>
  expectRefusal(
    read(
      diaryOf(300, (at) => `P${at},1,0,name${at}`),
      { covariates: ['v'] },
    ),
    '"v"',
    '200',
  ));

test('size of a file, and of a line', async () => {
  const file = save('id,day,event\n');
  truncateSync(file, MAX_FILE_BYTES + 1);
  await expectRefusal(readCohort(file), '1,024 MiB');
  await expectRefusal(read(`id,day,event\nA,1,0\n${','.repeat(2 * MAX_LINE_LENGTH)}`), '4 MiB');
});

test('unpacked size of a workbook, whether it is declared or hidden', async () => {
  const file = workbook({ rows: sheet(['id', 'day', 'event'], ['A', 1, 0]) + ' '.repeat(2 * MAX_LINE_LENGTH) });
  await expectRefusal(read(file), '4 MiB');
  const sizeOfLastPart = file.lastIndexOf('PK\x01\x02') + 24;
  file.writeUInt32LE(MAX_UNPACKED_BYTES + 1, sizeOfLastPart);
  await expectRefusal(read(file), '512 MiB');
  file.writeUInt32LE(1000, sizeOfLastPart);
  await expectRefusal(read(file), 'damaged', 'too many bytes');
});
