const grpc = require('@grpc/grpc-js');

const METHOD = { path: '/shop.Shop/Echo', requestStream: false, responseStream: false };
const coding = {
  requestSerialize: Buffer.from,
  requestDeserialize: String,
  responseSerialize: Buffer.from,
  responseDeserialize: String,
};

/** A server that echoes a text, with a trailer. */
exports.startGrpc = async function startGrpc(credentials = grpc.ServerCredentials.createInsecure()) {
  const server = new grpc.Server();
  const calls = [];
  server.addService(
    { echo: { ...METHOD, ...coding } },
    {
      echo({ request }, reply) {
        calls.push(request);
        const trailers = new grpc.Metadata();
        trailers.set('x-cost', '3');
        reply(null, `echo ${request}`, trailers);
      },
    },
  );
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', credentials, (_error, bound) => resolve(bound)),
  );
  return { port, calls, [Symbol.dispose]: () => server.forceShutdown() };
};

const clients = new Map();

/** Gives the answer and its trailer. Calls share a channel, as an app's would. */
exports.callGrpc = function callGrpc(address, text, credentials = grpc.credentials.createInsecure()) {
  if (!clients.has(address)) clients.set(address, new grpc.Client(address, credentials));
  return new Promise((resolve, reject) => {
    let answer;
    const call = clients
      .get(address)
      .makeUnaryRequest(METHOD.path, Buffer.from, String, text, (error, value) =>
        error ? reject(error) : (answer = value),
      );
    call.on('status', ({ metadata }) => resolve([answer, metadata.get('x-cost')[0]]));
  });
};
