// Bun's server, as Deno starts one.
import app from '../bun/own.mjs';

Deno.serve({ hostname: app.hostname, port: Number(Deno.env.get('PORT')) }, app.fetch);
