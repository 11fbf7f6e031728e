import { API, serverTest as test } from '../support/fixtures';

const DOCUMENTS = `${__dirname}/../e2e/documents`;

test.use({ serverMocking: 'hook', unmatchedRequests: 'fail' });

test('a drifted result', async ({ network, send }) => {
  await network.graphqlSchema(`${DOCUMENTS}/shop.graphql`);
  await network.graphql('User', { data: { user: { nmae: 'Ada' } } });
  await send(`${API}/graphql`, { json: { query: 'query User { user(id: 1) { name } }' } });
});

test('a misspelt seed', async ({ network }) => {
  const api = await network.openapi(`${DOCUMENTS}/pets.yaml`, { stateful: true, undeclared: 'fail' });
  api.seed('listPets', [{ nmae: 'Rex' }]);
});

test('another subscription', async ({ network, send }) => {
  const prices = await network.graphqlSubscription('OnPrice');
  await send(`${API}/graphql`, { json: { query: 'subscription OnPrices { price }' } });
  await prices.send({ data: { price: 7 } }, { timeout: 1 });
});
