export interface ZfsListRow {
  name: string;
  usedBytes: number;
  /** Undefined for a snapshot. */
  availableBytes: number | undefined;
  snapshotBytes: number | undefined;
  mountpoint: string | undefined;
}

const COLUMNS = ['name', 'used', 'avail', 'usedsnap', 'mountpoint'];

/** Reads `zfs list -Hp -o <columns>`. */
export function parseZfsList(text: string, columns: readonly string[] = COLUMNS): ZfsListRow[] {
  const lines = text.split('\n').filter((line) => line.trim() && line !== 'no datasets available');
  return lines.map((line) => {
    const cells = line.split('\t');
    const cell = (column: string) => {
      const value = cells[columns.indexOf(column)];
      return value === '-' ? undefined : value;
    };
    const bytes = (column: string) => (cell(column) === undefined ? undefined : Number(cell(column)));
    const row = {
      name: cell('name') ?? '',
      usedBytes: bytes('used') ?? 0,
      availableBytes: bytes('avail'),
      snapshotBytes: bytes('usedsnap'),
      mountpoint: cell('mountpoint'),
    };
    if (cells.length < columns.length || Number.isNaN(row.usedBytes)) throw new Error(`unexpected line "${line}"`);
    return row;
  });
}
