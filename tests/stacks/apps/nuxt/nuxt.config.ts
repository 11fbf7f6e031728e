export default {
  buildDir: process.env.BUILD_DIR,
  compatibilityDate: '2025-07-15',
};
