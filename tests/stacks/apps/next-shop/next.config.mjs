export default {
  distDir: process.env.DIST_DIR ?? '.next',
  images: { remotePatterns: [{ hostname: 'cdn.example.test' }] },
};
