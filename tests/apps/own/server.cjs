// An unmodified Node app with all that a shared server cannot attribute: a boot request, a job queue, a callback pool and a DataLoader.
const { execFile, execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { appendFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { promisify } = require('node:util');
const { Worker } = require('node:worker_threads');
const DataLoader = require('dataloader');

const API = 'https://api.example.test';
const get = (path) =>
  fetch(API + path).then(
    (response) => response.text(),
    (error) => `failed: ${error.cause?.code}`,
  );
const fetchAndPrint = (print) =>
  `fetch('${API}/value').then((response) => response.text()).then((text) => ${print}(text))`;

const jobs = [];
setInterval(() => jobs.splice(0).forEach((job) => job()), 2);

const waiting = [];
let isBusy = false;
function connect(callback) {
  if (isBusy) return void waiting.push(callback);
  isBusy = true;
  callback(() => {
    isBusy = false;
    if (waiting.length > 0) connect(waiting.shift());
  });
}

const loader = new DataLoader(async (keys) => Array(keys.length).fill(await get('/value')), { cache: false });
let flags;
let cached;

const routes = {
  '/flags': () => flags,
  '/pid': () => String(process.pid),
  '/ancestors': () => {
    const parentOf = (pid) => Number(execFileSync('ps', ['-o', 'ppid=', '-p', String(pid)]));
    const line = [process.pid];
    while (line.at(-1) > 1) line.push(parentOf(line.at(-1)));
    return JSON.stringify(line);
  },
  '/cached': async () => (cached ??= await get('/value')),
  '/queue': () => new Promise((resolve) => jobs.push(() => resolve(get('/value')))),
  '/pool': () => new Promise((resolve) => connect((release) => get('/value').then(resolve).finally(release))),
  '/loader': () => loader.load(1),
  '/thread': async () =>
    (
      await once(
        new Worker(fetchAndPrint("require('node:worker_threads').parentPort.postMessage"), { eval: true, env: {} }),
        'message',
      )
    )[0],
  '/child': async () =>
    (await promisify(execFile)(process.execPath, ['-e', fetchAndPrint('process.stdout.write')], { env: {} })).stdout,
  '/sync-child': () => execFileSync(process.execPath, ['-e', fetchAndPrint('process.stdout.write')], { env: {} }),
  '/daemon': () => {
    // It leaves the server's process group, and ignores a polite signal.
    const daemon = spawn(
      process.execPath,
      ['-e', "process.on('SIGTERM', () => {}); console.log(); setInterval(() => {}, 1000)"],
      { detached: true },
    );
    note(daemon.pid);
    return once(daemon.stdout, 'data').then(() => 'started');
  },
  '/later': () =>
    void process.once('SIGUSR2', async () =>
      appendFileSync(process.env.LATER, await Promise.all([get('/flags'), get('/missed')]).then(String)),
    ),
  '/crash': () => {
    console.log('About to crash, with ?token=hunter2');
    process.exit(3);
  },
};

function note(pid) {
  if (process.env.PIDS) appendFileSync(process.env.PIDS, `${pid}\n`);
}

note(process.pid);
get('/flags').then((text) => {
  flags = text;
  createServer(async ({ url }, response) => response.end(await routes[url]?.())).listen(process.env.PORT, '127.0.0.1');
  console.log('Listening');
});
