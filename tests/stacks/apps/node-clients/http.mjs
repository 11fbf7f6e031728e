import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import axios from 'axios';
import got from 'got';
import ky from 'ky';
import needle from 'needle';
import nodeFetch from 'node-fetch';
import superagent from 'superagent';
import { request } from 'undici';
import { chunks, ORDER, serve } from './serve.mjs';

const stream = () => Readable.from(chunks(), { objectMode: false });
const POST = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(ORDER) };

/** For a client that takes a URL and fetch's options. */
const calls = (send, body = stream) => ({
  get: (origin) => send(`${origin}/items?page=2`, { method: 'GET' }),
  post: (origin) => send(`${origin}/orders`, POST),
  upload: (origin) => send(`${origin}/files`, { method: 'POST', body: body() }),
});
const webStream = () => ReadableStream.from(chunks());
const read = async (response) => `${response.status} ${await response.text()}`;

serve({
  fetch: calls((url, init) => fetch(url, { ...init, duplex: 'half' }).then(read), webStream),
  'node:http': calls(async (url, { body, ...options }) => {
    const sent = (url.startsWith('https') ? https : http).request(url, options);
    if (body?.pipe) body.pipe(sent);
    else sent.end(body);
    const [response] = await once(sent, 'response');
    return `${response.statusCode} ${await text(response)}`;
  }),
  undici: calls(async (url, init) => {
    const { statusCode, body } = await request(url, init);
    return `${statusCode} ${await body.text()}`;
  }),
  axios: calls(async (url, { body, ...init }) => {
    const { status, data } = await axios({ url, ...init, data: body, responseType: 'text' });
    return `${status} ${data}`;
  }),
  got: calls(async (url, init) => {
    const { statusCode, body } = await got(url, { ...init, retry: { limit: 0 } });
    return `${statusCode} ${body}`;
  }),
  ky: calls((url, init) => ky(url, { ...init, retry: 0 }).then(read), webStream),
  'node-fetch': calls((url, init) => nodeFetch(url, init).then(read)),
  superagent: calls(async (url, { method, headers = {}, body }) => {
    const sent = superagent(method, url).set(headers);
    const response = body?.pipe ? (await once(body.pipe(sent), 'response'))[0] : await sent.send(body);
    return `${response.status} ${response.text}`;
  }),
  needle: calls(async (url, { method, headers, body }) => {
    const response = await needle(method, url, body, { headers, follow_max: 1, parse_response: false });
    return `${response.statusCode} ${response.body}`;
  }),
});
