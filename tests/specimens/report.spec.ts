import { API, expect, fetchIn, fetchOnServer, test } from '../support/fixtures';
import { SECRET_BODIES } from '../support/secret-bodies';

test.describe.configure({ mode: 'parallel' });
test.use({ serverMocking: 'hook' });

const SECRET = 'hunter2';
const MARKUP = '</pre><img src=x onerror="document.title=\'injected\'"><script>document.title="injected"</script>';

test.describe(() => {
  test.use({ networkReport: 'on' });

  test('a thousand requests', async ({ network, page, context, baseURL }) => {
    await context.addCookies([{ name: 'session', value: SECRET, url: baseURL }]);
    await network.get(`${API}/items/*`, { json: { ok: true } });
    await network.post('/api/notes', {
      status: 201,
      json: { access_token: SECRET, note: MARKUP },
      headers: { 'set-cookie': `id=${SECRET}` },
    });
    await page.goto('/');
    await fetchIn(page, `/api/notes?api_key=${SECRET}&q=<b>`, {
      method: 'POST',
      body: MARKUP,
      headers: { authorization: `Bearer ${SECRET}`, 'x-api-key': SECRET },
    });
    await fetchOnServer(page.request, `${API}/items/0`);
    const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
    for (let n = 1; n < 998; n++) await (await fetch(`${prefix}${API}/items/${n}`)).text();
    expect(network.requests()).toHaveLength(1000);
  });
});

test.describe(() => {
  test.use({ networkReport: 'on' });

  test('secrets in bodies', async ({ network, request }) => {
    await network.route(`${API}/**`, (route, sent) =>
      route.fulfill({
        body: sent.postDataBuffer(),
        contentType: sent.headers()['content-type'],
        headers: { link: `<${API}/?token=${SECRET}>` },
      }),
    );
    for (const { type, body } of Object.values(SECRET_BODIES)) {
      await fetchOnServer(request, `${API}/a`, { method: 'POST', body, headers: { 'content-type': type } });
    }
    const json = { hasPassword: true, session: { user: 'Ada' }, token: `${SECRET}-long`, echo: `${SECRET}-long` };
    await fetchOnServer(request, `${API}/reset/${json.token}`, { json, headers: { 'x-auth-key': SECRET } });
  });
});

test('passes with the default', async ({ page }) => void (await page.goto('/')));

test('fails with the default', async ({ page }) => {
  await page.goto('/');
  expect(1).toBe(2);
});

test.describe(() => {
  test.use({ networkReport: 'off' });

  test('fails with it off', async ({ page }) => {
    await page.goto('/');
    expect(1).toBe(2);
  });
});
