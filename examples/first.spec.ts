import { expect, test } from 'routewright';

test('greets the user', async ({ page, network }) => {
  const me = await network.get('https://api.example.test/me', { json: { name: 'Ada' } });

  await page.setContent(`<h1></h1><script type="module">
    const { name } = await (await fetch('https://api.example.test/me')).json();
    document.querySelector('h1').textContent = 'Hello, ' + name;
  </script>`);

  await expect(page.getByRole('heading')).toHaveText('Hello, Ada');
  await expect(me).toHaveBeenRequested();
});
