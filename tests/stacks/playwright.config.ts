// Runs one stack, which STACK names. `npm run test:stacks` sets that.
import path from 'node:path';
import { defineConfig } from '@playwright/test';
import { chromium } from '../support/apps';
import { APPS, STACKS } from './stacks.cjs';

const { app, start, env, front, own, matrix } = STACKS[process.env.STACK];
const port = Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 7;
const origins = [port, port + 1].map((one) => `http://127.0.0.1:${one}`);
const server = (command, at, more) => ({
  command,
  port: at,
  cwd: path.join(APPS, app),
  env: { PORT: String(at), ...more },
  timeout: 120_000,
  stderr: process.env.DEBUG ? 'pipe' : 'ignore',
});

const shared = () => ({
  testMatch: 'hook.spec.ts',
  use: { baseURL: origins[0], serverMocking: 'hook', ...(front && { appOrigins: origins }) },
  webServer: front
    ? [server(start(), port + 1, env), server(front, port, { API_URL: origins[1] })]
    : server(start(), port, env),
});

function ofItsKind() {
  if (matrix) return { testMatch: ['matrix.spec.ts', 'preloads.spec.ts'], timeout: 30_000 };
  if (!own) return shared();
  const testMatch = ['own.spec.ts', ...(app.startsWith('workers') ? ['workers.spec.ts'] : [])];
  return { testMatch, use: { appServer: { ...own(), cwd: path.join(APPS, app) } } };
}

export default defineConfig(
  {
    fullyParallel: true,
    workers: 2,
    timeout: 120_000,
    reporter: 'dot',
    build: { external: ['**/dist/**'] },
    use: { ...chromium, unmatchedRequests: 'fail' },
  },
  ofItsKind(),
);
