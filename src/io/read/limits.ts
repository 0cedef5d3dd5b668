export const MIB = 2 ** 20;

export const MAX_FILE_BYTES = 1024 * MIB;
export const MAX_UNPACKED_BYTES = 512 * MIB;
/** Of a line of text, and of the text between two tags of a workbook. */
export const MAX_LINE_LENGTH = 4 * MIB;
export const MAX_COLUMNS = 50_000;
export const MAX_ROWS = 20_000_000;
/** Counted over the columns that are used. */
export const MAX_CELLS = 100_000_000;
/** Two rows can stand for a whole long diary, so the size of the file does not bound this. */
export const MAX_COHORT_DAYS = 50_000_000;
export const MAX_TERMS = 200;
