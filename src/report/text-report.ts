import { shorten } from '../http/masking/format-value';
import type { Row } from './rows';

/** The requests as a table in plain text. */
export function textReport(rows: Row[]): string {
  const table = [
    ['START', 'TIME', 'SOURCE', 'OUTCOME', 'STATUS', 'MOCK', 'REQUEST'],
    ...rows.map(({ start, duration, source, outcome, status, mock, method, url, operations, failure }) => [
      `${start}ms`,
      `${duration}ms`,
      source,
      outcome,
      status || '-',
      mock || '-',
      `${method} ${shorten(url)}${operations && ` (${operations})`}${failure && ` (${failure})`}`,
    ]),
  ];
  const widths = table[0]!.map((_, column) =>
    table.reduce((width, cells) => Math.max(width, cells[column]!.length), 0),
  );
  const toLine = (cells: string[]): string => cells.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
  return table.map((cells) => `${toLine(cells).trimEnd()}\n`).join('');
}
