import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { QUICK_START, ROOT } from './apps';

/** How many tests run side by side, to show that none gets another's answer. `test:stress` asks for more. */
export const CROWD = Number(process.env.CROWD ?? 40);

/** The environment without what marks this process as a Playwright worker. */
export function outsideEnv() {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(TEST_|PW_|npm_|FORCE_COLOR|DEBUG_COLORS)/.test(name)),
  );
}

export async function run([command, ...args], { cwd = ROOT, env = {} } = {}) {
  const child = spawn(command, args, { cwd, env: { ...outsideEnv(), ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const [status] = await once(child, 'close');
  return { status, output: stripVTControlCharacters(output) };
}

export function scratchFolder() {
  mkdirSync(`${ROOT}/.scratch`, { recursive: true });
  return mkdtempSync(`${ROOT}/.scratch/run-`);
}

const CLI = `${ROOT}/node_modules/@playwright/test/cli.js`;
export const PLAYWRIGHT = [process.execPath, CLI];

/** Runs a file of tests/specimens in a runner of its own, and gives each test's result by title. */
export async function runSpec(
  file,
  { args = [], nodeArgs = [], env = {}, folder = scratchFolder(), config = 'playwright.config.ts' } = {},
) {
  const command = [
    process.execPath,
    ...QUICK_START,
    ...nodeArgs,
    CLI,
    'test',
    '--config',
    `tests/specimens/${config}`,
    '--output',
    `${folder}/results`,
    '--reporter',
    'list,json',
    ...args,
    `specimens/${file}`,
  ];
  const { status, output } = await run(command, {
    env: { PLAYWRIGHT_JSON_OUTPUT_FILE: `${folder}/report.json`, ...env },
  });
  const report = JSON.parse(readFileSync(`${folder}/report.json`, 'utf8'));
  if (report.errors.length > 0) throw new Error(`The run of ${file} failed outside its tests:\n${output}`);
  const specsOf = (suite) => [...(suite.specs ?? []), ...(suite.suites ?? []).flatMap(specsOf)];
  const tests = specsOf(report).map(({ title, tests: [{ results, annotations }] }) => {
    const text = stripVTControlCharacters(results[0].errors.map(({ message }) => message).join('\n'));
    return [title, { ...results[0], annotations, text }];
  });
  return { status, output, folder, stats: report.stats, tests: Object.fromEntries(tests) };
}

/** The same, for specimens that fail each by itself and so can share one worker. */
export function runFailing(file, { env, ...options } = {}) {
  return runSpec(file, { ...options, env: { KEEP_WORKER: '1', ...env } });
}

/** Such as `causes.spec.ts:12`, for the first line of a specimen that holds this text. */
export function lineOf(file, text) {
  const index = readFileSync(`${ROOT}/tests/specimens/${file}`, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`${file} has no line with ${text}`);
  return `${file}:${index + 1}`;
}
