import { InputError } from '../model/errors.js';
import { resolveModel } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import type { PriorName } from '../model/priors.js';
import { readJsonFile } from './json-file.js';

export async function readModel(file: string, prior?: PriorName): Promise<Model> {
  const content = await readJsonFile(file);
  try {
    return resolveModel(content, prior);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
}
