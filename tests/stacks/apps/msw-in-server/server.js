// An app that, for development, mocks its own requests with MSW's setupServer.
import { createHmac } from 'node:crypto';
import express from 'express';

if (process.env.MOCKS !== 'false') {
  const [{ setupServer }, { handlers }] = await Promise.all([import('msw/node'), import('./mocks/handlers.js')]);
  setupServer(...handlers).listen();
}

const json = async (url, init) => (await fetch(url, init)).json();
const sign = (name) => `${name}.${createHmac('sha256', 'fixture').update(name).digest('hex')}`;
const { greeting } = await json('https://flags.example.test/all');

function userOf(request) {
  const [, session, name] = /session=((\w+)\.\w+)/.exec(request.headers.cookie ?? '') ?? [];
  return name && session === sign(name) ? name : undefined;
}

express()
  .use(express.urlencoded())
  .get('/login', (_request, response) =>
    response.send('<form method="post"><input name="code" aria-label="Code"><button>Log in</button></form>'),
  )
  .post('/login', async (request, response) => {
    const { login } = await json('https://id.example.test/token', {
      method: 'POST',
      body: new URLSearchParams(request.body),
    });
    response.cookie('session', sign(login)).redirect('/');
  })
  .use((request, response, next) => (userOf(request) ? next() : response.redirect('/login')))
  .get('/', (request, response) =>
    response.send(`<h1>${greeting}, ${userOf(request)}</h1><form method="post"><button>Invite</button></form>`),
  )
  .post('/', async (request, response) => {
    const body = JSON.stringify({ from: userOf(request) });
    const headers = { 'content-type': 'application/json' };
    const sent = await fetch('https://mail.example.test/emails', { method: 'POST', headers, body });
    response.send(`<h1>${sent.ok ? 'Invited' : 'Try later'}</h1>`);
  })
  .listen(process.env.PORT, '127.0.0.1');
