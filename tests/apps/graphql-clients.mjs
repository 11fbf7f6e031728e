// Real GraphQL clients, for a page or a server. Each takes an endpoint, and gives the results of its queries.
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client/core';
import { BatchHttpLink } from '@apollo/client/link/batch-http';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { GraphQLClient } from 'graphql-request';

const USER = 'query User($id: Int) { user(id: $id) { name } }';
const CART = 'query Cart { cart { total } }';

async function sha256(text) {
  const bytes = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text)));
  return [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('');
}

function askApollo(link, queries) {
  const client = new ApolloClient({ link, cache: new InMemoryCache() });
  return Promise.all(
    queries.map(([query, variables]) =>
      client.query({ query: gql(query), variables, fetchPolicy: 'no-cache' }).then(
        ({ data }) => data,
        (error) => error.message,
      ),
    ),
  );
}

const THREE = [[USER, { id: 1 }], [CART], [USER, { id: 2 }]];

export const clients = {
  apollo: (uri) => askApollo(new HttpLink({ uri }), THREE),
  'apollo by GET': (uri) => askApollo(new HttpLink({ uri, useGETForQueries: true }), THREE),
  'apollo in a batch': (uri) => askApollo(new BatchHttpLink({ uri }), THREE),
  'apollo persisted': (uri) =>
    askApollo(new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(new HttpLink({ uri })), THREE),
  'apollo persisted in a batch': (uri) =>
    askApollo(new PersistedQueryLink({ sha256 }).concat(new BatchHttpLink({ uri })), THREE),
  'graphql-request': (uri) =>
    Promise.all(
      THREE.map(([query, variables]) =>
        new GraphQLClient(uri).request(query, variables).catch((error) => error.response.errors[0].message),
      ),
    ),
  'graphql-request in a batch': async (uri) => {
    const results = await new GraphQLClient(uri, { errorPolicy: 'all' }).batchRequests(
      THREE.map(([document, variables]) => ({ document, variables })),
    );
    return results.map(({ data, errors }) => errors?.[0].message ?? data);
  },
};
