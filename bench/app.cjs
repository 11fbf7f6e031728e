// The app for the benchmarks: a page of cacheable scripts, a small API, and a server that times its own fetches.
const { randomBytes } = require('node:crypto');
const { createServer } = require('node:http');

const SCRIPTS = Array.from({ length: 200 }, (_, n) => `<script src="/assets/${n}.js"></script>`).join('');

// A tree of 400 modules, in which each imports up to eight more.
const MODULES = 400;
const moduleOf = (n) =>
  Array.from({ length: 8 }, (_, child) => n * 8 + child + 1)
    .filter((child) => child < MODULES)
    .map((child) => `import './${child}.js';`)
    .join('') + 'window.loaded = (window.loaded ?? 0) + 1;';
// 60 scripts of 50 kB.
const BUNDLES = Array.from({ length: 60 }, (_, n) => `<script src="/bundles/${n}.js"></script>`).join('');
const BUNDLE = `window.loaded = (window.loaded ?? 0) + 1; /* ${randomBytes(25_000).toString('hex')} */`;
const PAGES = {
  '/scripts': SCRIPTS,
  '/bundles': BUNDLES,
  '/modules': '<script type="module" src="/modules/0.js"></script>',
};

async function timeFetches(url, count, holding) {
  const start = performance.now();
  for (let n = 0; n < count; n++) {
    if (!(await (await fetch(url)).text()).includes(holding ?? '{"ok":true}'))
      throw new Error(`Wrong answer from ${url}`);
  }
  return (performance.now() - start) / count;
}

async function drain(url) {
  const before = process.memoryUsage.rss();
  let [bytes, peak] = [0, before];
  for await (const chunk of (await fetch(url)).body) {
    bytes += chunk.length;
    peak = Math.max(peak, process.memoryUsage.rss());
  }
  return { bytes, growth: peak - before };
}

async function countMarks({ url, body, mark }) {
  const text = await (await fetch(url, { method: 'POST', body })).text();
  return text.split(mark).length - 1;
}

const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://app.test');
  if (pathname === '/data') return response.end('{"ok":true}');
  if (pathname === '/relay') return response.end(await (await fetch(searchParams.get('url'))).text());
  if (pathname === '/time')
    return response.end(
      String(
        await timeFetches(searchParams.get('url'), Number(searchParams.get('count')), searchParams.get('holding')),
      ),
    );
  if (pathname === '/count') return response.end(String(await countMarks(Object.fromEntries(searchParams))));
  if (pathname === '/drain') return response.end(JSON.stringify(await drain(searchParams.get('url'))));
  if (pathname.startsWith('/modules/')) {
    response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=3600' });
    return response.end(moduleOf(Number.parseInt(pathname.slice(9))));
  }
  if (pathname.startsWith('/bundles/')) {
    response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=31536000, immutable' });
    return response.end(BUNDLE);
  }
  if (pathname.startsWith('/assets/')) {
    response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=3600' });
    return response.end('window.loaded = (window.loaded ?? 0) + 1;');
  }
  response.writeHead(200, { 'content-type': 'text/html' }).end(`<!doctype html>${PAGES[pathname] ?? ''}`);
});
server.keepAliveTimeout = 0;
server.listen(Number(process.env.PORT), '127.0.0.1');
