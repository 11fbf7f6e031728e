// A server that runs the function in SCRIPT for each request, so that a test can hold the app's code beside its mocks.
const { createServer } = require('node:http');
const { json } = require('node:stream/consumers');

if (process.env.IMPORT_HOOK_LATE) {
  // As in a framework, `fetch` has been used by the time that the hook loads.
  void new Response('');
  require('routewright/register');
}
const script = new Function(`return ${process.env.SCRIPT}`)();

const server = createServer(async (request, response) => {
  try {
    response.end(JSON.stringify({ value: await script(require, await json(request), request) }));
  } catch (error) {
    response.end(
      JSON.stringify({ error: error.cause?.message ?? error.message, code: error.cause?.code ?? error.code }),
    );
  }
});
server.listen(0, '127.0.0.1', () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
