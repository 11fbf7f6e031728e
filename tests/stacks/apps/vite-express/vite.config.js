export default { server: { proxy: { '/api': { target: process.env.API_URL, changeOrigin: true } } } };
