const flavour = process.env.FLAVOUR ?? 'testmode';

module.exports = {
  distDir: `.next-${flavour}`,
  images: { remotePatterns: [{ hostname: 'cdn.example.test' }] },
  experimental: { testProxy: flavour === 'testmode', useCache: true },
};
