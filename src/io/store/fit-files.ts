/** The stored format's one writer. It knows no file system, so that a folder and the page's zip hold the same files. */
import { reportHtml } from '../../report/report.js';
import type { Fit } from '../../summaries/fit.js';
import { hashed, hexDigest, type Hash } from './bytes.js';
import type { Content } from './content.js';
import { fitRecords } from './fit-data.js';
import { DATA_FILE, MANIFEST_VERSION, MANIFEST_FILE, REPORT_FILE, SUMMARY_FILE } from './layout.js';
import { summaryDigest, type Manifest } from './layout.js';
import { csvFiles } from './csv-files.js';

/** JSON with a line for each field, and for each object in a list. */
function* summaryLines(summary: object): Generator<string> {
  for (const [position, [name, value]] of Object.entries(summary).entries()) {
    yield `${position ? ',' : '{'}\n  ${JSON.stringify(name)}: `;
    if (Array.isArray(value) && value.length && (typeof value[0] === 'object' || name === 'warnings')) {
      for (const [i, item] of value.entries()) yield `${i ? ',' : '['}\n    ${JSON.stringify(item)}`;
      yield '\n  ]';
    } else yield JSON.stringify(value);
  }
  yield '\n}\n';
}

/** It is drawn only if it is read, since a worker may have drawn it already. */
function* reportLater(fit: Fit): Generator<string> {
  yield reportHtml(fit);
}

/** A fit's files by name. Read each to its end before asking for the next: the manifest needs the data's digest. */
export function* fitFiles(fit: Fit, sha256: () => Hash): Generator<[string, Content]> {
  const hash = sha256();
  yield [DATA_FILE, hashed(hash, fitRecords(fit))];
  const tables = [...csvFiles(fit)];
  yield* tables;
  yield [REPORT_FILE, reportLater(fit)];
  const manifest: Manifest = {
    formatVersion: MANIFEST_VERSION,
    files: [DATA_FILE, ...tables.map(([name]) => name), REPORT_FILE, MANIFEST_FILE, SUMMARY_FILE],
    sha256: { summary: summaryDigest(sha256(), fit.summary), data: hexDigest(hash) },
  };
  yield [MANIFEST_FILE, `${JSON.stringify(manifest, null, 2)}\n`];
  yield [SUMMARY_FILE, summaryLines(fit.summary)];
}
