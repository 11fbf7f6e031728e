// An app that signs its user in with openid-client, and stores files with AWS's SDK. The test tells it where those services are.
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import * as openid from 'openid-client';

let login;

const pages = {
  async '/login'({ searchParams, origin }) {
    const { issuer, secret } = Object.fromEntries(searchParams);
    const options = { execute: [openid.allowInsecureRequests] };
    const config = await openid.discovery(new URL(issuer), 'shop', {}, openid.ClientSecretPost(secret), options);
    const [pkceCodeVerifier, state, nonce] = [
      openid.randomPKCECodeVerifier(),
      openid.randomState(),
      openid.randomNonce(),
    ];
    login = { config, checks: { pkceCodeVerifier, expectedState: state, expectedNonce: nonce } };
    return openid.buildAuthorizationUrl(config, {
      redirect_uri: `${origin}/callback`,
      scope: 'openid profile offline_access',
      prompt: 'consent',
      code_challenge: await openid.calculatePKCECodeChallenge(pkceCodeVerifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
  },

  async '/callback'(url) {
    const tokens = await openid.authorizationCodeGrant(login.config, url, login.checks);
    const renewed = await openid.refreshTokenGrant(login.config, tokens.refresh_token);
    const { name } = await openid.fetchUserInfo(login.config, renewed.access_token, tokens.claims().sub);
    return `<h1>Hello, ${name}</h1>`;
  },

  async '/files'({ searchParams }) {
    const { endpoint, ...credentials } = Object.fromEntries(searchParams);
    const s3 = new S3Client({
      endpoint,
      credentials,
      region: 'us-east-1',
      forcePathStyle: true,
      defaultsMode: 'standard',
    });
    const file = (Key) => ({ Bucket: 'files', Key });
    await s3.send(new PutObjectCommand({ ...file('note.txt'), Body: 'A note' }));
    await s3.send(new PutObjectCommand({ ...file('stream.txt'), Body: Readable.from(['A stream']), ContentLength: 8 }));
    const note = await (await s3.send(new GetObjectCommand(file('note.txt')))).Body.transformToString();
    const put = await getSignedUrl(s3, new PutObjectCommand(file('avatar.txt')));
    const get = await getSignedUrl(s3, new GetObjectCommand(file('avatar.txt')));
    return `<h1>${note}</h1><input type="file"><output></output><script>
      document.querySelector('input').onchange = ({ target }) => {
        const upload = new XMLHttpRequest();
        upload.open('PUT', ${JSON.stringify(put)});
        upload.onload = async () => (document.querySelector('output').value = await (await fetch(${JSON.stringify(get)})).text());
        upload.send(target.files[0]);
      };
    </script>`;
  },
};

createServer(async (request, response) => {
  const url = new URL(request.url, `http://${request.headers.host}`);
  const page = await pages[url.pathname]?.(url).catch((error) => `<h1>${error} ${error.cause ?? ''}</h1>`);
  if (page instanceof URL) response.writeHead(302, { location: page.href }).end();
  else response.writeHead(200, { 'content-type': 'text/html' }).end(page);
}).listen(process.env.PORT);
