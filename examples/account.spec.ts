import { expect, test } from 'routewright';

test('logs in', async ({ page, network }) => {
  await network.post('/api/login', { status: 401 });
  await network.post(
    { url: '/api/login', form: { password: 'right' } },
    { headers: { 'set-cookie': 'session=1; Path=/' } },
  );
  await network.get({ url: '/api/me', headers: { cookie: /session=1/ } }, { json: { name: 'Ada' } });

  await page.goto('/account');
  await page.getByLabel('Password').fill('right');
  await page.getByRole('button', { name: 'Log in' }).click();
  await expect(page.getByRole('status')).toHaveText('Hello, Ada');
});

test('uploads an avatar', async ({ page, network }) => {
  const upload = await network.post('/api/avatar', { status: 201 });
  await page.goto('/account');
  const buffer = Buffer.from('<svg/>');
  await page.getByLabel('Avatar').setInputFiles({ name: 'me.svg', mimeType: 'image/svg+xml', buffer });

  await expect(upload).toHaveBeenRequestedWith({ form: { purpose: 'avatar', file: { name: 'me.svg', buffer } } });
});
