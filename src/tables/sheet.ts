export interface TextRow {
  /** Its line in the file, which is its row in a spreadsheet. */
  readonly line: number;
  readonly cells: readonly string[];
  /** The cells that a workbook holds as numbers, whose decimal mark is therefore not in doubt. */
  readonly numbers?: readonly (number | undefined)[];
}

export interface Sheet {
  readonly name: string;
  readonly rows: readonly TextRow[];
}

export interface Workbook {
  readonly sheets: readonly Sheet[];
}
