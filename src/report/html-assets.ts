// The style and the script of the HTML report.
export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f4f5f7; --line: #d9dde3; --text: #1c2128; --soft: #57606a;
  --mocked: #1a7f37; --modified: #8250df; --passthrough: #0969da; --bad: #cf222e; --other: #8a5c00; }
@media (prefers-color-scheme: dark) {
  :root { --page: #0f1318; --panel: #1a2028; --line: #30363d; --text: #e6edf3; --soft: #9ba6b2;
    --mocked: #56d364; --modified: #c297ff; --passthrough: #6cb6ff; --bad: #ff8580; --other: #e3b341; }
}
* { box-sizing: border-box; }
body { margin: 0; min-width: 900px; background: var(--page); color: var(--text); font: 13px/1.5 system-ui, sans-serif; }
header { position: sticky; top: 0; z-index: 1; background: var(--page); border-bottom: 1px solid var(--line); }
h1 { margin: 0; padding: 14px 16px 0; font-size: 16px; overflow-wrap: anywhere; }
h2 { margin: 0 0 4px; font-size: 12px; color: var(--soft); }
form { display: flex; gap: 8px; align-items: center; padding: 10px 16px; }
input, select { padding: 5px 8px; border: 1px solid var(--line); border-radius: 6px; background: var(--panel); color: inherit; font: inherit; }
input { width: 300px; }
output, .columns, .mock, .time { color: var(--soft); }
.columns, summary { display: grid; grid-template-columns: 62px 62px minmax(0, 3fr) 48px 104px minmax(0, 1.3fr) 58px minmax(0, 1.6fr);
  gap: 10px; align-items: center; padding: 4px 16px; }
.columns { font-size: 12px; font-weight: 600; }
.axis { padding-left: 8px; display: flex; justify-content: space-between; }
summary { cursor: pointer; }
summary > span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
summary:hover, details[open] { background: var(--panel); }
details { border-bottom: 1px solid var(--line); --tone: var(--other); }
.mocked { --tone: var(--mocked); } .modified { --tone: var(--modified); } .passthrough { --tone: var(--passthrough); }
.blocked, .failed { --tone: var(--bad); }
.outcome { color: var(--tone); font-weight: 600; }
.url, pre { font-family: ui-monospace, monospace; font-size: 12px; }
.time { text-align: right; font-variant-numeric: tabular-nums; }
.track { position: relative; height: 10px; }
.bar { position: absolute; height: 100%; min-width: 3px; border-radius: 2px; background: var(--tone); }
[data-source='server'] .bar { background: none; border: 2px solid var(--tone); min-width: 5px; }
.messages { display: grid; grid-template-columns: 1fr 1fr; gap: 16px; padding: 6px 16px 14px; }
pre { margin: 0; max-height: 360px; overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere; }
`;

export const SCRIPT = `
const form = document.querySelector('form');
const rows = [...document.querySelectorAll('details')].map((row) => [row, row.firstElementChild.textContent.toLowerCase()]);
form.addEventListener('submit', (event) => event.preventDefault());
form.addEventListener('input', () => {
  const { text, source, outcome, count } = form.elements;
  const words = text.value.toLowerCase().split(/\\s+/);
  let shown = 0;
  for (const [row, summary] of rows) {
    row.hidden = !words.every((word) => summary.includes(word)) ||
      (source.value !== '' && row.dataset.source !== source.value) ||
      (outcome.value !== '' && row.className !== outcome.value);
    if (!row.hidden) shown++;
  }
  count.value = shown + ' of ' + rows.length + ' requests';
});
`;
