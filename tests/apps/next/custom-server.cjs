const { createServer } = require('node:http');
const next = require('next');

const app = next({ dir: __dirname });

app.prepare().then(() => {
  const handle = app.getRequestHandler();
  const server = createServer((request, response) =>
    request.url === '/gone' ? app.render404(request, response) : handle(request, response),
  );
  server.listen(0, '127.0.0.1', () => console.log(`Listening on http://127.0.0.1:${server.address().port}.`));
});
