import { expect, test } from 'routewright';

const url = 'https://api.example.test/value';

for (let n = 0; n < 10; n++) {
  test(`test ${n}`, async ({ network, page, request }) => {
    await network.get(url, { body: `mine ${n}` });
    await page.goto('/');
    expect(await (await request.post('/probe', { data: { url } })).json()).toMatchObject({ text: `mine ${n}` });
    console.log(`ended at ${performance.now()}`);
  });
}
