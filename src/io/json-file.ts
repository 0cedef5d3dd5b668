import { readFile, stat } from 'node:fs/promises';
import { InputError } from '../model/errors.js';
import { causeOf } from './store/atomic.js';

const MOST_BYTES = 2 ** 26;

/** JSON starts with an ASCII character, so even with no byte-order mark the first two bytes tell UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

/** A JSON file that a user may have written, such as a model or a plan. */
export async function readJsonFile(file: string): Promise<unknown> {
  let text = '';
  try {
    if ((await stat(file)).size > MOST_BYTES) throw new Error('it is over 64 MiB');
    const bytes = await readFile(file);
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) {
      const position = /position (\d+)/.exec(error.message)?.[1];
      const line = position ? ` (line ${text.slice(0, Number(position)).split('\n').length})` : '';
      throw new InputError(`${file} is not valid JSON${line}: ${error.message.replace(/\s+/g, ' ')}`);
    }
    if (error instanceof TypeError) throw new InputError(`${file} is not Unicode text. Save it as UTF-8.`);
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(`Cannot read ${file}: ${isAbsent ? 'there is no such file' : causeOf(error)}.`);
  }
}
