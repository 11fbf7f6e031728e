// A front end on PORT, and an API in a process of its own that is slower to listen.
const { fork } = require('node:child_process');
const { createServer } = require('node:http');

const { PORT, API_PORT, ADMIN_PORT } = process.env;
const page = (_request, response) => response.setHeader('content-type', 'text/html').end('<h1>App</h1>');

if (process.argv[2] === 'api') {
  const server = createServer(async (request, response) => {
    response.setHeader('access-control-allow-origin', '*');
    if (request.url === '/stop') return response.end(() => server.close().closeAllConnections());
    if (request.url !== '/value') return page(request, response);
    response.end(await (await fetch('https://api.example.test/value')).text());
  });
  setTimeout(() => server.listen(API_PORT, '127.0.0.1'), 500);
} else {
  // As Tailwind's watcher and react-scripts do.
  process.stdin.on('end', process.exit).resume();
  if (API_PORT) fork(__filename, ['api']);
  if (ADMIN_PORT) createServer(page).listen(ADMIN_PORT, '127.0.0.1');
  createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://app.test');
    if (pathname === '/settings')
      return response.end(JSON.stringify({ args: process.argv.slice(2), env: process.env }));
    if (pathname === '/cookie') return response.end(request.headers.cookie);
    if (pathname !== '/fetch') return page(request, response);
    const init = searchParams.has('body') ? { method: 'POST', body: searchParams.get('body') } : {};
    response.end(
      await fetch(searchParams.get('url'), init).then(
        (answer) => answer.text(),
        () => 'failed',
      ),
    );
  }).listen(PORT, '127.0.0.1');
}
