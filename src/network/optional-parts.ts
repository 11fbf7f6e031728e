// What most tests never use is loaded when one does.

export function loadMount(): typeof import('./register/mount') {
  return require('./register/mount');
}

export function loadOidc(): typeof import('./register/oidc') {
  return require('./register/oidc');
}

export function loadGraphql(): typeof import('./register/graphql') {
  return require('./register/graphql');
}

export function loadGraphqlSchema(): typeof import('./register/graphql-schema') {
  const advice = 'network.graphqlSchema() needs graphql-js 16.6 or later: npm install --save-dev graphql';
  let version: { major: number; minor: number };
  try {
    version = require('graphql').versionInfo;
  } catch (error) {
    throw new Error(advice, { cause: error });
  }
  if (!(version?.major * 100 + version?.minor >= 1606)) throw new Error(advice);
  return require('./register/graphql-schema');
}

export function loadSubscription(): typeof import('./register/subscription') {
  return require('./register/subscription');
}

export function loadReplay(): typeof import('../handlers/har/replay') {
  return require('../handlers/har/replay');
}

export function loadOpenApi(): typeof import('./register/openapi') {
  return require('./register/openapi');
}
