import { readFile, stat } from 'node:fs/promises';
import { InputError } from '../model/errors.js';
import { resolveModel } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import type { PriorName } from '../model/priors.js';

const MOST_BYTES = 2 ** 20;

function decoded(bytes: Uint8Array): string {
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError('is not Unicode text. Save it as UTF-8.');
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    const line = position && ` (line ${text.slice(0, Number(position)).split('\n').length})`;
    throw new InputError(`is not valid JSON${line ?? ''}: ${(error as Error).message}`);
  }
}

export async function readModel(file: string, prior?: PriorName): Promise<Model> {
  try {
    if ((await stat(file)).size > MOST_BYTES) throw new InputError('is over 1 MiB, which no model is.');
    return resolveModel(parsed(decoded(await readFile(file))), prior);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    if (error instanceof InputError) throw new InputError(`${file}: ${message}`);
    throw code ? new InputError(`${file}: cannot be read (${code === 'ENOENT' ? 'no such file' : code}).`) : error;
  }
}
