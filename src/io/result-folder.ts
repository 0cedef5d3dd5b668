import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../model/errors.js';
import type { SaveOptions } from './store/index.js';

/** Refuses a folder that already holds any of these files, unless they may be replaced. Call it before the work. */
export function checkResultFolder(folder: string, names: readonly string[], { overwrite }: SaveOptions = {}): void {
  if (folder === '' || (existsSync(folder) && !statSync(folder).isDirectory())) {
    throw new InputError(`--out must name a folder, and "${folder}" is not one.`);
  }
  const present = names.find((name) => existsSync(join(folder, name)));
  if (present && !overwrite) {
    throw new InputError(`${folder} already holds ${present}. Choose another folder with --out, or pass --overwrite.`);
  }
}
