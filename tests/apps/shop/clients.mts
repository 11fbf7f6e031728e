// Every HTTP client that the hook supports, each behind the signature of `fetch`.
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import axios from 'axios';
import got from 'got';
import nodeFetch from 'node-fetch';
import * as undici from 'undici';

const ownAgent = new undici.Agent({ connections: 1 });

function toResponse(status, headers, body) {
  const pairs = Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return new Response(body.length > 0 ? body : null, { status, headers: pairs });
}

async function withCause(send) {
  try {
    return await send();
  } catch (error) {
    throw new Error('request failed', { cause: error });
  }
}

export const clients = {
  fetch: (url, init) => fetch(url, init),

  'undici.fetch': (url, init) => undici.fetch(url, init),

  'undici with its own Agent': (url, init) =>
    withCause(async () => {
      const { statusCode, headers, body } = await undici.request(url, { ...init, dispatcher: ownAgent });
      return toResponse(statusCode, headers, await buffer(body));
    }),

  'node:http': (url, { body, ...options }) =>
    withCause(async () => {
      const response = await new Promise((resolve, reject) => {
        (url.startsWith('https:') ? https : http).request(url, options, resolve).on('error', reject).end(body);
      });
      return toResponse(response.statusCode, response.headers, await buffer(response));
    }),

  axios: (url, { body, ...options }) =>
    withCause(async () => {
      const data = body instanceof Uint8Array ? Buffer.from(body) : body;
      const response = await axios({ url, data, ...options, responseType: 'arraybuffer', validateStatus: null });
      return toResponse(response.status, response.headers.toJSON(), response.data);
    }),

  got: (url, options) =>
    withCause(async () => {
      const response = await got(url, { ...options, throwHttpErrors: false, retry: { limit: 0 } });
      return toResponse(response.statusCode, response.headers, response.rawBody);
    }),

  'node-fetch': (url, init) =>
    withCause(async () => {
      const response = await nodeFetch(url, { ...init, body: init.body && Buffer.from(init.body) });
      return toResponse(response.status, response.headers.raw(), Buffer.from(await response.arrayBuffer()));
    }),
};
