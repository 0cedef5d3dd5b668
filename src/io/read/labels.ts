import type { ReadContext } from './context.js';
import { isNegativeCode, missingCodeAdvice } from './numbers.js';
import type { Column } from './table.js';
import { labelKey } from './text.js';

/** For each column, the label for each of its values in the label's most common spelling, and '' if missing. */
export function labelsOf(columns: Column[], context: ReadContext): string[][] {
  const uses = new Map<string, number>();
  for (const { values, codes, table } of columns) {
    const counts = new Uint32Array(values.length);
    for (let row = 0; row < table.rows; row++) counts[codes[row]]++;
    values.forEach((text, code) => uses.set(text, (uses.get(text) ?? 0) + counts[code]));
  }
  const spellings = new Map<string, string>();
  for (const [text, count] of uses) {
    const key = labelKey(text);
    if (!spellings.has(key) || count > uses.get(spellings.get(key)!)!) spellings.set(key, text);
  }
  return columns.map((column) =>
    column.values.map((text, code) => {
      if (context.isMissing(text)) return '';
      if (isNegativeCode(text)) throw column.faultAt(code, missingCodeAdvice(text));
      return spellings.get(labelKey(text))!;
    }),
  );
}
