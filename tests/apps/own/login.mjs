// An app that signs in with openid-client, knowing only the issuer. It keeps the provider's keys for as long as it lives.
import express from 'express';
import * as openid from 'openid-client';

let found;
const client = () =>
  (found ??= openid.discovery(new URL('https://id.example.test'), 'shop', 'secret', undefined, {
    execute: [openid.enableNonRepudiationChecks],
  }));
const cookie = ({ headers }, name) => new RegExp(`\\b${name}=([^;]+)`).exec(headers.cookie ?? '')?.[1];
const urlOf = ({ headers }, path) => new URL(path, `http://${headers.host}`);

express()
  .get('/login', async (request, response) => {
    const verifier = openid.randomPKCECodeVerifier();
    const params = {
      redirect_uri: urlOf(request, '/callback').href,
      scope: 'openid',
      code_challenge: await openid.calculatePKCECodeChallenge(request.query.broken ? 'another' : verifier),
      code_challenge_method: 'S256',
    };
    response.cookie('verifier', verifier).redirect(openid.buildAuthorizationUrl(await client(), params).href);
  })
  .get('/callback', async (request, response) => {
    const checks = { pkceCodeVerifier: cookie(request, 'verifier') };
    const tokens = await openid.authorizationCodeGrant(await client(), urlOf(request, request.url), checks);
    response.cookie('refresh', tokens.refresh_token).redirect('/');
  })
  .get('/logout', async (request, response) => {
    const params = { post_logout_redirect_uri: urlOf(request, '/').href };
    response.clearCookie('refresh').redirect(openid.buildEndSessionUrl(await client(), params).href);
  })
  .get('/', async (request, response) => {
    if (!cookie(request, 'refresh')) return response.send('<a href="/login">Sign in</a>');
    const tokens = await openid.refreshTokenGrant(await client(), cookie(request, 'refresh'));
    const { name } = await openid.fetchUserInfo(await client(), tokens.access_token, tokens.claims().sub);
    response.send(`<h1>Hello, ${name}</h1><a href="/logout">Sign out</a>`);
  })
  .listen(process.env.PORT, '127.0.0.1');
