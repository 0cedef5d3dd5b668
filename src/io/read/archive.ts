import { promisify } from 'node:util';
import type { Readable } from 'node:stream';
import zlib from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { InputError } from '../../model/errors.js';
import type { Bytes } from './bytes.js';
import { MAX_LINE_LENGTH, MAX_UNPACKED_BYTES, MIB } from './limits.js';
import { printable } from './text.js';

const MAX_PARTS = 20_000;
const MAX_DEPTH = 100;

/** Tags come without their namespace prefix. `close` gets the text since the last tag, and ends the walk by false. */
export interface XmlVisitor {
  open?(tag: string, attributes: Record<string, string>): void;
  close?(tag: string, text: string): boolean | void;
}

/** A zip file of XML parts, each streamed so that none is ever whole in memory. */
export interface Archive {
  has(part: string): boolean;
  walk(part: string, visitor: XmlVisitor): Promise<void>;
  close(): void;
}

export async function openArchive({ name, source }: Bytes): Promise<Archive> {
  const refuse = (error: unknown): never => {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${name} is damaged or not an xlsx workbook (${printable((error as Error).message)}). Save it again as xlsx or CSV.`,
    );
  };
  const options = { autoClose: false, lazyEntries: true };
  const zip = await (
    typeof source === 'string'
      ? promisify<string, Options, ZipFile>(yauzl.open)(source, options)
      : promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer)(source, options)
  ).catch(refuse);
  const parts = await listParts(zip, name).catch((error: unknown) => {
    zip.close();
    return refuse(error);
  });
  const walk = async (part: string, visitor: XmlVisitor): Promise<void> => {
    const entry = parts.get(part.toLowerCase());
    if (!entry) throw new Error(`it has no part ${part}`);
    await walkXml(await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry), entry.crc32, visitor);
  };
  return {
    has: (part) => parts.has(part.toLowerCase()),
    walk: (part, visitor) => walk(part, visitor).catch(refuse),
    close: () => zip.close(),
  };
}

/** The declared sizes can be trusted: yauzl stops a part that unpacks to more. */
function listParts(zip: ZipFile, name: string): Promise<Map<string, Entry>> {
  return new Promise((resolve, reject) => {
    if (zip.entryCount > MAX_PARTS) throw new Error(`it has over ${MAX_PARTS} parts`);
    const parts = new Map<string, Entry>();
    let unpacked = 0;
    zip.on('error', reject).on('end', () => resolve(parts));
    zip.on('entry', (entry: Entry) => {
      parts.set(entry.fileName.toLowerCase(), entry);
      unpacked += entry.uncompressedSize;
      if (unpacked <= MAX_UNPACKED_BYTES) return zip.readEntry();
      const limit = `${MAX_UNPACKED_BYTES / MIB} MiB`;
      reject(new InputError(`${name} unpacks to more than the limit of ${limit}. Save the sheet as CSV.`));
    });
    zip.readEntry();
  });
}

async function walkXml(stream: Readable, checksum: number, visitor: XmlVisitor): Promise<void> {
  const localName = (tag: string): string => tag.slice(tag.indexOf(':') + 1);
  const parser = new SaxesParser();
  const decoder = new TextDecoder();
  let text = '';
  let depth = 0;
  let sinceTag = 0;
  let stopped = false;
  parser.on('text', (piece) => (text += piece));
  parser.on('cdata', (piece) => (text += piece));
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw new Error('its tags are nested too deep');
    if (!stopped) visitor.open?.(localName(name), attributes);
    text = '';
    sinceTag = 0;
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    stopped ||= visitor.close?.(localName(name), text) === false;
    text = '';
  });
  let sum = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    // Node has crc32 from 20.15 on.
    sum = zlib.crc32?.(chunk, sum) ?? checksum;
    sinceTag += chunk.length;
    if (sinceTag > MAX_LINE_LENGTH) throw new Error(`a cell is over the limit of ${MAX_LINE_LENGTH / MIB} MiB`);
    parser.write(decoder.decode(chunk, { stream: true }));
    if (stopped) return;
  }
  if (sum !== checksum) throw new Error('a checksum is wrong');
  parser.close();
}
