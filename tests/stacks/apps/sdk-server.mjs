// An app that makes whatever call of an SDK it is sent, and answers with the result. A list or a stream is read to its end.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

async function run(sdks, { name, args }) {
  const steps = name.split('.');
  const owner = steps.slice(0, -1).reduce((outer, step) => outer[step], sdks);
  const pending = owner[steps.at(-1)](...args);
  const result = pending[Symbol.asyncIterator] ? pending : await pending;
  if (!result[Symbol.asyncIterator]) return result;
  const all = [];
  for await (const item of result) if (all.push(item) > 100) throw new Error('The pages do not end.');
  return all;
}

export function serve(sdks) {
  createServer(async (request, response) => {
    if (request.method !== 'POST') return response.end();
    const failure = ({ status, statusCode, message }) => ({ failed: status ?? statusCode, message });
    response.end(JSON.stringify(await run(sdks, await json(request)).catch(failure)));
  }).listen(process.env.PORT);
}

/** For a test: `call('stripe.customers.create', { … })`. */
export const callerOf =
  (request) =>
  async (name, ...args) =>
    (await request.post('/', { data: { name, args } })).json();
