const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
const part = (name, text, more = '') =>
  `--b\r\nContent-Disposition: form-data; name="${name}"\r\n${more}\r\n${text}\r\n`;
const multipart = (...parts) => ({
  type: 'multipart/form-data; boundary=b',
  body: `${part('a', 'kept')}${parts.join('')}--b--\r\n`,
});

/** Each holds `kept`, and a secret at `path`: `hunter2` or 9990002. */
export const SECRET_BODIES = {
  'a number': { type: JSON_TYPE, body: '{"password":9990002,"a":"kept"}', path: 'password' },
  'a list': { type: JSON_TYPE, body: '{"token": ["x", {"y":"hunter2"}],"a":"kept"}', path: 'token' },
  'a dotted key': { type: JSON_TYPE, body: '{"user.token":"hunter2","a":"kept"}', path: 'user.token' },
  'an escaped key': { type: JSON_TYPE, body: '{"pass\\u0077ord":"a\\"hunter2","a":"kept"}', path: 'password' },
  'JSON with a byte-order mark': { type: JSON_TYPE, body: '\uFEFF{"a":"kept","token":"hunter2"}', path: 'token' },
  'JSON inside JSON': {
    type: JSON_TYPE,
    body: '{"a":"kept","data":"{\\"token\\":\\"hunter2\\"}"}',
    path: 'data.token',
  },
  NDJSON: { type: 'application/x-ndjson', body: '{"a":"kept"}\n{"token":"hunter2"}\n', path: 'token' },
  'an event stream': {
    type: 'text/event-stream',
    body: 'event: kept\ndata: {"user":\ndata: {"token":\ndata: 9990002}}\n\n',
    path: 'user.token',
  },
  'a bracketed form field': { type: FORM, body: 'a=kept&user%5Btoken%5D=hunter2', path: 'user.token' },
  'JSON in a form field': {
    type: FORM,
    body: `a=kept&v=${encodeURIComponent('{"token":"hunter2"}')}`,
    path: 'v.token',
  },
  'a multipart field': {
    ...multipart(part('user[password]', 'one\r\nhunter2', 'Content-Type: text/plain\r\n')),
    path: 'user[password]',
  },
  'JSON in a multipart field': { ...multipart(part('meta', '{"token":9990002}')), path: 'meta.token' },
};
