import { API, expect, serverTest as test } from '../support/fixtures';

test('has every item of a plain array in the config', async ({ send }) => {
  expect([(await send(`${API}/a`)).text, (await send(`${API}/b`)).text]).toEqual(['a', 'b']);
});
