import type { Button } from '../../store/outbox.ts';

/** About as many characters as fit across a phone. */
const ROW_WIDTH = 36;

/** In rows, none of which cuts a label short on a phone. The buttons of a row are equally wide. */
export function arrangeButtons<One extends Pick<Button, 'label'>>(buttons: One[]): One[][] {
  const rows: One[][] = [];
  for (const button of buttons) {
    const row = [...(rows.at(-1) ?? []), button];
    const fits = row.length <= 4 && row.every(({ label }) => label.length * row.length <= ROW_WIDTH);
    if (rows.length > 0 && fits) rows.at(-1)?.push(button);
    else rows.push([button]);
  }
  return rows;
}
