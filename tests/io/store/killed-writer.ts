/** Writes a set of files into argv[2] and kills itself just before rename number argv[3], or in a file if that is 0. */
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { writeFilesAtomically } from '../../../src/io/store/atomic.js';

const [folder, step] = process.argv.slice(2);
const die = () => process.kill(process.pid, 'SIGKILL');
const { renameSync } = fs;
let renames = 0;
fs.renameSync = (from, to) => (++renames === Number(step) ? die() : renameSync(from, to));
syncBuiltinESMExports();

function* content() {
  yield Buffer.from('new ');
  if (step === '0') die();
  yield 'b';
}

const files = { 'sub/b': content(), marker: 'new marker' };
await writeFilesAtomically(folder, Object.entries(files), { remove: ['stale'] });
