import type { ReadContext } from './context.js';
import { findMissingCode, isNegativeCode, missingCodeAdvice, numberWith } from './numbers.js';
import type { Column } from './table.js';
import { labelKey } from './text.js';

/** In this order, so that the larger of two rows for one day wins. */
export const ABSENT = 0;
export const MISSING = 1;
export const NO_EVENT = 2;
export const EVENT = 3;

const YES = /^(Y|YES|T|TRUE|JA|OUI|SI|SÍ|SÌ|SIM|WAHR|VRAI|WAAR|VERO|VERDADERO)$/;
const NO = /^(N|NO|F|FALSE|NEIN|NEE|NEJ|NON|NÃO|FALSCH|FAUX|ONWAAR|FALSO)$/;

/** The number of events that a cell reports, or NaN. */
export function eventCount(text: string): number {
  const key = labelKey(text);
  if (YES.test(key)) return 1;
  if (NO.test(key)) return 0;
  const count = text.includes(' ') ? NaN : numberWith('point', text.replace(',', '.'));
  return Number.isInteger(count) && count >= 0 ? count : NaN;
}

/** For each column, MISSING, NO_EVENT or EVENT for each of its values. */
export function eventValues(columns: Column[], context: ReadContext): number[][] {
  const counts = columns.map((column) =>
    column.values.map((text, code) => {
      if (context.isMissing(text)) return NaN;
      const count = eventCount(text);
      if (!Number.isNaN(count)) return count;
      if (isNegativeCode(text) || /^-\d+$/.test(text)) throw column.faultAt(code, missingCodeAdvice(text));
      const listAdvice = context.options.absent === 'no-event' ? ' If every row is an event, pass --event none.' : '';
      throw column.faultAt(
        code,
        `is not an event value. Write 0/1, yes/no, true/false or a count, or leave it blank if it is not known.${listAdvice}`,
      );
    }),
  );

  const distinct = [...new Set(counts.flat())];
  const faultOf = (count: number, problem: string): Error => {
    const at = counts.findIndex((some) => some.includes(count));
    return columns[at].faultAt(counts[at].indexOf(count), problem);
  };
  const code = distinct[findMissingCode(distinct, Infinity)];
  if (code) throw faultOf(code, `${missingCodeAdvice(String(code))} If it is a count, write 1.`);
  const [onlyAboveOne, ...more] = distinct.filter((count) => count > 1);
  if (onlyAboveOne === 9 && more.length === 0) {
    context.warn(
      faultOf(9, 'was read as a count, the only one above 1. If it means unknown, pass --missing=9.').message,
    );
  }
  return counts.map((some) => some.map((count) => (Number.isNaN(count) ? MISSING : count ? EVENT : NO_EVENT)));
}
