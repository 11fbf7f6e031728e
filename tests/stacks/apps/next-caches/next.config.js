// Next.js lets no app have both 'use cache' and edge routes. So FLAVOUR picks the .js files (classic) or the .components.js ones.
const { FLAVOUR, DIST_DIR, STANDALONE } = process.env;
const is15 = require('next/package.json').version.startsWith('15.');

const handlers = { default: require.resolve('./handlers/functions.js') };
const own = STANDALONE && {
  output: 'standalone',
  outputFileTracingRoot: require('node:path').join(require.resolve('next/package.json'), '../../..'),
  cacheHandler: require.resolve('./handlers/data.js'),
  ...(!is15 && { cacheHandlers: handlers }),
};
const usesCache = FLAVOUR === 'components';

module.exports = {
  distDir: DIST_DIR,
  pageExtensions: ['jsx', usesCache ? 'components.js' : 'js'],
  images: { remotePatterns: [{ hostname: 'cdn.example.test' }] },
  ...own,
  ...(is15
    ? { experimental: { useCache: usesCache, ...(own && { cacheHandlers: handlers }) } }
    : { cacheComponents: usesCache, partialPrefetching: usesCache }),
};
