import type { registerGraphqlSchema } from './register';

const ADVICE = 'network.graphqlSchema() needs graphql-js 16.6 or later: npm install --save-dev graphql';

/** graphql-js is an optional peer, and the rest of this folder cannot even load without it. */
export const registerIfInstalled: typeof registerGraphqlSchema = (...given) => {
  const { major, minor } = installedVersion();
  if (major * 100 + minor < 1606) throw new Error(ADVICE);
  const schema: typeof import('./register') = require('./register');
  return schema.registerGraphqlSchema(...given);
};

function installedVersion(): { major: number; minor: number } {
  try {
    return require('graphql').versionInfo ?? { major: 0, minor: 0 };
  } catch (error) {
    throw new Error(ADVICE, { cause: error });
  }
}
