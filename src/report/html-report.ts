import { createHash } from 'node:crypto';
import { SCRIPT, STYLE } from './html-assets';
import type { Row } from './rows';

/** Past this, later requests are listed without their headers and bodies. */
const MAX_DETAIL_CHARACTERS = 10_000_000;

/** A page that needs no other file, and whose policy lets nothing load or run but its own script. */
export function htmlReport(title: string, rows: Row[]): string {
  const span = rows.reduce((end, row) => Math.max(end, row.start + row.duration), 1);
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  let room = MAX_DETAIL_CHARACTERS;
  const detail = (read: () => string): string => {
    const text = room > 0 ? read() : '(Left out to keep this report small.)';
    room -= text.length;
    return escape(text);
  };
  const percent = (milliseconds: number): string => `${((milliseconds / span) * 99).toFixed(2)}%`;

  const items = rows.map(
    (row) => `<details class="${row.outcome}" data-source="${row.source}"><summary>
<span>${row.source}</span> <span>${escape(row.method)}</span> <span class="url">${row.operations && `<b>${escape(row.operations)}</b> `}${escape(row.url)}</span>
<span>${row.status}</span> <span class="outcome">${row.outcome}</span> <span class="mock">${escape(row.mock)}</span>
<span class="time">${row.duration} ms</span>
<span class="track"><span class="bar" style="left:${percent(row.start)};width:${percent(row.duration)}"></span></span>
</summary><div class="messages">
<div><h2>Request, at ${row.start} ms</h2><pre>${escape(`${row.method} ${row.url}`)}\n${detail(row.request)}</pre></div>
<div><h2>Response${escape(row.failure && `: ${row.failure}`)}</h2><pre>${detail(row.response)}</pre></div>
</div></details>`,
  );

  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<title>Network: ${escape(title)}</title><style>${STYLE}</style></head><body>
<header><h1>${escape(title)}</h1><form>
<input type="search" name="text" aria-label="Filter" placeholder="Filter by URL, method, status or mock">
${select('source', rows)} ${select('outcome', rows)}
<output name="count">${rows.length} of ${rows.length} requests</output></form>
<div class="columns"><span>Source</span><span>Method</span><span>URL</span><span>Status</span><span>Outcome</span>
<span>Mock</span><span class="time">Time</span><span class="axis"><span>0</span><span>${span} ms</span></span></div>
</header><main>${items.join('\n')}</main><script>${SCRIPT}</script></body></html>
`;
}

function select(name: 'source' | 'outcome', rows: Row[]): string {
  const options = [...new Set(rows.map((row) => row[name]))].map((value) => `<option>${value}</option>`);
  return `<select name="${name}" aria-label="${name}"><option value="">Any ${name}</option>${options.join('')}</select>`;
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
