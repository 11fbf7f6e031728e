// One app with a part for each login library. Each part takes a Request and gives a Response.
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { authjs } from './authjs.js';
import { cognito } from './cognito.js';
import { msal } from './msal.js';
import { okta } from './okta.js';
import { spa } from './spa.js';

const PARTS = { auth: authjs, cognito, msal, okta, spa };

async function answer(request) {
  const url = new URL(request.url);
  const [, part, action] = url.pathname.split('/');
  if (!PARTS[part]) return new Response('Home');
  try {
    return await PARTS[part](request, action, url);
  } catch (error) {
    return new Response(error.message, { status: 401 });
  }
}

createServer(async (incoming, outgoing) => {
  const { method, headers, url } = incoming;
  const body = method === 'POST' ? await buffer(incoming) : undefined;
  const response = await answer(new Request(`http://${headers.host}${url}`, { method, headers, body }));
  outgoing.writeHead(response.status, [...response.headers].flat()).end(await response.text());
}).listen(process.env.PORT, '127.0.0.1');
