// Keeps what it has fetched, and can be left with work to do. It adds each start to the file STARTS, and cannot run twice at once.
const { spawn } = require('node:child_process');
const { appendFileSync } = require('node:fs');
const { createServer } = require('node:http');

const get = (url) =>
  fetch(url).then(
    (response) => response.text(),
    () => 'failed',
  );
const cache = new Map();
const jobs = [];
let queue;

const routes = {
  '/pid': () => process.pid,
  '/cached': async (url) => cache.get(url) ?? cache.set(url, await get(url)).get(url),
  // Work that is sent only as the process ends, so that it is sure to outlast its test.
  '/flush': (url) => void process.once('SIGTERM', () => get(url).then(() => process.exit())),
  '/timer': (url) => void setTimeout(get, 60_000, url),
  '/housekeeping': (url) => void setTimeout(get, 60_000, url).unref(),
  '/child': () => void spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60_000)']),
  '/finished': () => new Promise((resolve) => setTimeout(resolve, 1)).then(() => clearTimeout(setTimeout(get, 60_000))),
  // A queue that starts with its first job, and so runs every later one in that request's async context.
  '/queue': (url) => {
    queue ??= setInterval(() => jobs.splice(0).forEach((job) => job()), 2);
    return new Promise((resolve) => jobs.push(() => resolve(get(url))));
  },
};

if (process.env.STARTS) appendFileSync(process.env.STARTS, `${process.pid}\n`);
const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://app.test');
  response.end(String(await routes[pathname]?.(searchParams.get('url'))));
});
setTimeout(() => server.listen(process.env.PORT, '127.0.0.1'), Number(process.env.START_TAKES ?? 0));
