/** Cells that a workbook shows as one: lines `first` to `last` of a column, which is counted from 0. */
export interface Merge {
  column: number;
  first: number;
  last: number;
}

/** Returning false ends the scan. A workbook's empty cells are holes in `cells`. */
export type RowVisitor = (cells: (string | undefined)[], line: number) => boolean | void;

/** One way to see a file as rows of cells: a sheet of a workbook, or text cut at one separator. */
export interface Grid {
  /** The file, and the sheet if there is one, as messages name them. */
  name: string;
  format: string;
  separator?: string;
  sheet?: { name: string; hidden: boolean };
  /** Visits the rows below line `after`. Gives the merged cells, and whether the last line lacks its line end. */
  scan(visit: RowVisitor, after: number): Promise<{ merges?: Merge[]; unterminated?: boolean }>;
}
