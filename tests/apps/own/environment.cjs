// Tells its environment, so that a test can be the proxy's client itself.
require('node:http')
  .createServer((_request, response) => response.end(JSON.stringify(process.env)))
  .listen(process.env.PORT, '127.0.0.1');
