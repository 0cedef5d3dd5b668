/**
 * A file of records. Each is a 32-bit little-endian byte count and then that many bytes: UTF-8 JSON, or a typed array
 * in little-endian order. Records are read one at a time, so no size of fit meets a limit on strings or buffers.
 */
import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { endianness } from 'node:os';

type NumberArray = Uint8Array | Uint16Array | Float32Array | Float64Array;
type ArrayType<Values> = { new (length: number): Values; BYTES_PER_ELEMENT: number };

const bytesOf = (array: NumberArray): Buffer => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

/** Between the machine's byte order and the file's, in place. */
function reordered(bytes: Buffer, width: number): Buffer {
  if (endianness() === 'BE') for (let at = 0; at < bytes.length; at += width) bytes.subarray(at, at + width).reverse();
  return bytes;
}

export function* arrayRecord(array: NumberArray): Generator<Uint8Array> {
  const record = Buffer.allocUnsafe(4 + array.byteLength);
  record.writeUInt32LE(array.byteLength);
  record.set(bytesOf(array), 4);
  reordered(record.subarray(4), array.BYTES_PER_ELEMENT);
  yield record;
}

export const jsonRecord = (value: unknown): Generator<Uint8Array> => arrayRecord(Buffer.from(JSON.stringify(value)));

export class RecordReader {
  private readonly file: number;
  private readonly hash = createHash('sha256');
  private left: number;

  constructor(path: string) {
    this.file = openSync(path, 'r');
    this.left = fstatSync(this.file).size;
  }

  /** With `length`, a record of any other length is an error. */
  array<Values extends NumberArray>(type: ArrayType<Values>, length?: number): Values {
    const bytes = this.fill(Buffer.alloc(4)).readUInt32LE();
    if (bytes > this.left) throw new Error('it is cut short');
    if (length !== undefined && bytes !== length * type.BYTES_PER_ELEMENT)
      throw new Error('a record has the wrong size');
    const array = new type(bytes / type.BYTES_PER_ELEMENT);
    reordered(this.fill(bytesOf(array)), type.BYTES_PER_ELEMENT);
    return array;
  }

  json(): unknown {
    return JSON.parse(bytesOf(this.array(Uint8Array)).toString());
  }

  /** The SHA-256 of the file, once all of it has been read. */
  digest(): string {
    if (this.left) throw new Error('it has bytes after its last record');
    return this.hash.digest('hex');
  }

  close(): void {
    closeSync(this.file);
  }

  private fill(bytes: Buffer): Buffer {
    for (let at = 0; at < bytes.length;) {
      const read = readSync(this.file, bytes, at, Math.min(bytes.length - at, 1 << 30), null);
      if (!read) throw new Error('it is cut short');
      this.hash.update(bytes.subarray(at, (at += read)));
    }
    this.left -= bytes.length;
    return bytes;
  }
}
