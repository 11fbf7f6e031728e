// Apollo Client and urql, each with its normalised cache, behind one small interface for a page.
import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from '@apollo/client/core';
import { Defer20220824Handler, GraphQL17Alpha9Handler } from '@apollo/client/incremental';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { Client, fetchExchange, subscriptionExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { createClient as createSseClient } from 'graphql-sse';
import { createClient as createWsClient } from 'graphql-ws';

function transportFor(name, url) {
  if (name === 'graphql-ws') return createWsClient({ url: url.replace('http', 'ws'), retryAttempts: 0 });
  return (
    name.startsWith('graphql-sse') && createSseClient({ url, singleConnection: name.includes('one'), retryAttempts: 0 })
  );
}

function apollo(uri, transport, Handler) {
  const http = new HttpLink({ uri });
  const isLive = ({ operationType }) => operationType === 'subscription';
  const link = transport ? ApolloLink.split(isLive, new GraphQLWsLink(transport), http) : http;
  const client = new ApolloClient({ link, cache: new InMemoryCache(), incrementalHandler: new Handler() });
  return {
    query: (text, next) => client.watchQuery({ query: gql(text) }).subscribe(next),
    mutation: (text, next) => void client.mutate({ mutation: gql(text) }).then(next),
    subscription: (text, next, complete) => client.subscribe({ query: gql(text) }).subscribe({ next, complete }),
  };
}

function urql(url, transport) {
  const forwardSubscription = (request) => ({
    subscribe: (sink) => ({ unsubscribe: transport.subscribe(request, sink) }),
  });
  const live = transport ? [subscriptionExchange({ forwardSubscription })] : [];
  const exchanges = [cacheExchange({ keys: { Price: () => null } }), ...live, fetchExchange];
  const client = new Client({ url, exchanges, fetchSubscriptions: !transport });
  return {
    query: (text, next) => client.query(text, {}).subscribe(next),
    mutation: (text, next) => client.mutation(text, {}).subscribe(next),
    subscription: (text, next, complete) =>
      client.subscription(text, {}).subscribe((result) => {
        next(result);
        if (!result.hasNext) complete();
      }),
  };
}

let client;
/** What each operation has given so far, by its name: each new state of its data, its errors, and `'complete'`. */
export const seen = {};
export const running = {};

export function connect(name, transportName, url) {
  const transport = transportFor(transportName, url);
  client =
    name === 'urql'
      ? urql(url, transport)
      : apollo(url, transport, name === 'Apollo' ? Defer20220824Handler : GraphQL17Alpha9Handler);
}

export function run(text) {
  const [, kind, name] = /(\w+) (\w+)/.exec(text);
  const states = (seen[name] = []);
  const plain = (data) => JSON.stringify(data, (key, value) => (key === '__typename' ? undefined : value));
  const next = ({ data, error }) => {
    if (error) states.push(error.message);
    else if (data && plain(data) !== plain(states.at(-1))) states.push(JSON.parse(plain(data)));
  };
  running[name] = client[kind](text, next, () => states.push('complete'));
}
