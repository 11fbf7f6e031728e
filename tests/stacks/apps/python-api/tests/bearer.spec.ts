import { expect, test } from 'routewright';

const aud = 'https://api.example.test';

for (const sub of ['ada', 'bob']) {
  test(`a Python API takes the good token of ${sub}, and no other`, async ({ network, request }) => {
    const provider = await network.oidc('https://id.example.test', { user: { sub } });
    const ask = async (claims) =>
      (await request.get('/', { headers: { authorization: `Bearer ${await provider.token(claims)}` } })).text();
    expect(await ask({ aud })).toBe(sub);
    expect(await ask({})).toBe('InvalidAudienceError');
    expect(await ask({ aud, exp: 1 })).toBe('ExpiredSignatureError');
  });
}
