import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { InputError } from '../../model/errors.js';
import { MAX_FILE_BYTES, MIB } from './limits.js';
import { grouped, printable } from './text.js';

/** A file that can be read more than once without being held in memory. */
export interface Bytes {
  /** As messages name it. */
  name: string;
  /** The path, or all that came through a pipe. */
  source: string | Buffer;
  head: Buffer;
  chunks(): AsyncIterable<Buffer>;
}

const CHUNK_BYTES = 1 << 16;
const MAX_PIPE_BYTES = 256 * MIB;
const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission denied',
};

export async function openBytes(path: string): Promise<Bytes> {
  const name = printable(path);
  const unreadable = (error: NodeJS.ErrnoException): never => {
    throw new InputError(`Cannot read ${name}: ${REASONS[error.code ?? ''] ?? printable(error.message)}.`);
  };
  const refuseOver = (limit: number, size: number): void => {
    if (size <= limit) return;
    throw new InputError(
      `${name} is larger than the limit of ${grouped(limit / MIB)} MiB. Drop the columns that are not needed.`,
    );
  };
  async function* chunksOf(source: string | Buffer): AsyncIterable<Buffer> {
    if (typeof source !== 'string') {
      for (let at = 0; at < source.length; at += CHUNK_BYTES) yield source.subarray(at, at + CHUNK_BYTES);
      return;
    }
    try {
      yield* createReadStream(source, { highWaterMark: CHUNK_BYTES });
    } catch (error) {
      unreadable(error as NodeJS.ErrnoException);
    }
  }

  const status = await stat(path).catch(unreadable);
  refuseOver(MAX_FILE_BYTES, status.size);
  let source: string | Buffer = path;
  if (!status.isFile()) {
    const parts: Buffer[] = [];
    let size = 0;
    for await (const part of chunksOf(path)) {
      refuseOver(MAX_PIPE_BYTES, (size += part.length));
      parts.push(part);
    }
    source = Buffer.concat(parts);
  }
  for await (const head of chunksOf(source)) return { name, source, head, chunks: () => chunksOf(source) };
  throw new InputError(`${name} is empty.`);
}
