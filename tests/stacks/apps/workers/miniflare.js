import { readFileSync } from 'node:fs';
import * as miniflare from 'miniflare';

const { Miniflare, convertV4MiniflareOptions = (options) => options } = miniflare;
const script = readFileSync('worker.js', 'utf8');
const options = { port: Number(process.env.PORT), modules: true, script, compatibilityDate: '2026-04-01' };
await new Miniflare(convertV4MiniflareOptions(options)).ready;
