// The clients of docs/reference/clients.md. Each program is an unmodified server: /?client=…&call=…&origin=… has a client make a call
// (get, post or upload) to that origin, and answers "gave …", "raised …" or "no such call".
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';

export const LETTERS = ['a', 'b', 'c'].map((letter) => letter.repeat(65_536)).join('');

const JSON_TYPE = { 'content-type': 'application/json' };
const json = (value) => ({ headers: JSON_TYPE, body: JSON.stringify(value) });

/** What a row has unless it says otherwise. A call is the conditions that its request meets. */
const USUAL = {
  get: { method: 'GET', url: '**/items', query: { page: 2 } },
  post: { method: 'POST', url: '**/orders', json: { qty: 2 } },
  upload: { method: 'POST', url: '**/files', body: LETTERS },
  /** A reply that the client accepts. `word` tells the real server from a mock. */
  reply: (word) => json({ id: word }),
  /** What the client's result then holds. */
  sign: (word) => word,
  host: '127.0.0.1',
  /** Whether the row is about the version that is installed. */
  applies: () => true,
  /** A header that the client words by its version of HTTP, which at the proxy is 2 even if the real server has only 1.1. */
  byVersion: undefined,
};

const posting = (url, more) => ({ method: 'POST', url, ...more });
const getting = (url) => ({ method: 'GET', url });
const token = (word) => json({ issuer: 'https://id.example.test', access_token: word, token_type: 'bearer' });
const CHAT = { json: { messages: [{ content: 'Hello' }] } };
const FILE = { form: { file: { name: 'letters.txt', text: LETTERS } } };

/** A message of a Connect stream. */
function envelope(value, flags = 0) {
  const message = Buffer.from(JSON.stringify(value));
  const head = Buffer.alloc(5, flags);
  head.writeUInt32BE(message.length, 1);
  return Buffer.concat([head, message]);
}

const SDKS = {
  arctic: { post: posting('**/token', { form: { code: 'granted' } }), reply: token },
  'openid-client': {
    get: getting('**/.well-known/openid-configuration'),
    post: posting('**/token', { form: { scope: 'orders' } }),
    reply: token,
  },
  Connect: {
    get: { ...getting('**/Shop/Find'), query: { message: '"saw"' } },
    post: posting('**/Shop/Order', { body: '"saw"' }),
    upload: posting('**/Shop/Store', { body: Buffer.concat(LETTERS.match(/a+|b+|c+/g).map((part) => envelope(part))) }),
    reply: (word, call) =>
      call === 'upload'
        ? {
            headers: { 'content-type': 'application/connect+json' },
            body: Buffer.concat([envelope(word), envelope({}, 2)]),
          }
        : json(word),
  },
  stripe: {
    get: getting('**/v1/customers/cus_1'),
    post: posting('**/v1/payment_intents', { form: { amount: '200' } }),
  },
  '@aws-sdk/client-s3': {
    get: getting('**/shop/letters.txt'),
    post: { method: 'PUT', url: '**/shop/letters.txt', json: { qty: 2 } },
    upload: { method: 'PUT', url: '**/shop/letters.txt', body: LETTERS },
    reply: (word, call) => ({ headers: { etag: word }, body: call === 'get' ? word : '' }),
  },
  resend: { get: getting('**/emails/1'), post: posting('**/emails', { json: { subject: 'Order' } }) },
  '@sendgrid/mail': { post: posting('**/v3/mail/send', { json: { subject: 'Order' } }) },
  openai: { get: getting('**/models/small'), post: posting('**/completions', CHAT), upload: posting('**/files', FILE) },
  '@anthropic-ai/sdk': {
    get: getting('**/models/small'),
    post: posting('**/messages', CHAT),
    upload: posting('**/files', FILE),
  },
  'posthog-node': {
    post: posting('**', { json: { batch: [{ event: 'ordered', properties: { qty: 2 } }] } }),
    reply: () => json({ results: {} }),
    sign: () => 'sent',
  },
};

const statusOf = (word) => (word === 'real' ? 200 : 202);
const SENTRY = {
  post: posting('**/api/1/envelope', { body: /"message":"Out of saws"/ }),
  reply: (word) => ({ status: statusOf(word), ...json({}) }),
  sign: (word) => String(statusOf(word)),
};

const usual = (...names) => Object.fromEntries(names.map((name) => [name, {}]));
const phpVersion = () => Number(execSync('php -r "echo PHP_VERSION_ID;"'));
export const isRecentPhp = (version = phpVersion()) => version >= (version < 80_400 ? 80_323 : 80_410);
export const PYTHON = process.env.STACK_PYTHON ?? '/usr/bin/python3';
const JARS = ['okhttp', 'okio', 'httpclient', 'httpcore', 'commons-logging', 'commons-codec'];

/** For each heading of the docs' page, its programs: a command, and the clients that it serves. */
export const PROGRAMS = {
  Node: {
    'node http.mjs': usual('fetch', 'node:http', 'undici', 'axios', 'got', 'ky', 'node-fetch', 'superagent', 'needle'),
    'node sdks.mjs': SDKS,
    'node sentry.mjs': { '@sentry/node': SENTRY },
  },
  Python: {
    [`${PYTHON} app.py`]: usual('requests', 'httpx', 'urllib', 'urllib3', 'aiohttp', 'http.client'),
  },
  Ruby: { 'ruby app.rb': usual('Net::HTTP', 'Faraday', 'open-uri') },
  PHP: {
    'php -S 127.0.0.1:$PORT': {
      curl: { byVersion: 'expect' },
      Guzzle: {},
      streams: { applies: isRecentPhp },
      'streams before 8.3.23 and 8.4.10': { applies: () => !isRecentPhp() },
      'streams with a context': {},
    },
  },
  Go: {
    // Go takes only the lower-case name for loopback, so this one stands for any other host.
    'build/app': { 'net/http': { host: 'LOCALHOST', byVersion: 'user-agent' }, 'net/http to loopback': {} },
  },
  Java: {
    [`java -cp ${JARS.map((jar) => `/usr/share/java/${jar}.jar`).join(':')} App.java`]: {
      HttpClient: { byVersion: 'content-length: 0' },
      ...usual('HttpURLConnection', 'OkHttp', 'Apache HttpClient with useSystemProperties()', 'Apache HttpClient'),
    },
  },
};

export const withDefaults = (name, row) => ({ ...USUAL, name, ...row });

export const CALLS = ['get', 'post', 'upload', 'redirect'];

/** The docs' tables, as `{ Node: { fetch: { get: 'seen', … } } }`. */
export function documented() {
  const sections = readFileSync(path.join(__dirname, '../../docs/reference/clients.md'), 'utf8').split(/^## /m);
  const tables = sections.flatMap((section) => {
    const [, , ...lines] = section.match(/^\|.*/gm) ?? [];
    const rows = lines.map((line) => {
      const [, name, ...cells] = line.split('|').map((cell) => cell.replaceAll(/[`*]/g, '').trim());
      return [name, Object.fromEntries(CALLS.map((call, index) => [call, cells[index]]))];
    });
    return /^\| Client /m.test(section) ? [[section.split('\n')[0], Object.fromEntries(rows)]] : [];
  });
  return Object.fromEntries(tables);
}
