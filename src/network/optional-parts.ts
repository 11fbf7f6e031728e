// What most tests never use is loaded when one does.

export function loadMount(): typeof import('../features/mount/register') {
  return require('../features/mount/register');
}

export function loadOidc(): typeof import('../features/oidc/register') {
  return require('../features/oidc/register');
}

export function loadGraphql(): typeof import('../features/graphql/register') {
  return require('../features/graphql/register');
}

export function loadGraphqlSchema(): typeof import('../features/graphql/schema/register') {
  const advice = 'network.graphqlSchema() needs graphql-js 16.6 or later: npm install --save-dev graphql';
  let version: { major: number; minor: number };
  try {
    version = require('graphql').versionInfo;
  } catch (error) {
    throw new Error(advice, { cause: error });
  }
  if (!(version?.major * 100 + version?.minor >= 1606)) throw new Error(advice);
  return require('../features/graphql/schema/register');
}

export function loadSubscription(): typeof import('../features/graphql/subscription') {
  return require('../features/graphql/subscription');
}

export function loadReplay(): typeof import('../features/har/replay') {
  return require('../features/har/replay');
}

export function loadOpenApi(): typeof import('../features/openapi/register') {
  return require('../features/openapi/register');
}
