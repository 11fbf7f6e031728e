// A worker thread that listens on a Unix socket, and fetches the URL that is its request's path.
const { createServer } = require('node:http');
const { parentPort, workerData } = require('node:worker_threads');

createServer(async (request, response) => {
  response.end(await fetch(request.url.slice(1)).then((fetched) => fetched.text(), String));
}).listen(workerData, () => parentPort.postMessage('listening'));
