const flavour = process.env.FLAVOUR ?? 'testmode';

module.exports = {
  distDir: `.next-${flavour}`,
  experimental: { testProxy: flavour === 'testmode', useCache: true },
};
