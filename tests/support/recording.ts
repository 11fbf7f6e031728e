import { readFileSync } from 'node:fs';
import { test as base } from '@playwright/test';
import { direct } from './direct';
import { startServer } from './serve';

export const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  file: ({}, use, info) => use(info.outputPath('a.har')),

  /** Records what `client` sends to a real server, which is then stopped. A client gets `send` and `text` that take a path. */
  record: ({ file }, use) =>
    use(async (handler, client, options = {}) => {
      const real = await startServer(handler);
      const run = async (work, mode) => {
        const { network, send, text, verdict } = await direct();
        await network.replay(file, { ...options, mode });
        const result = await work({
          send: (path, init) => send(real.url + path, init),
          text: (path, init) => text(real.url + path, init),
        });
        return { result, verdict: await verdict() };
      };
      const recorded = [];
      for (const one of [client].flat()) recorded.push(await run(one, 'record'));
      await real.close();
      return { recorded, saved: readFileSync(file, 'utf8'), replay: (work) => run(work, 'replay') };
    }),
});

/** A handler that always gives this body. */
export const answering =
  (body, type = 'application/json', headers = {}) =>
  (_request, response) =>
    response
      .writeHead(200, { 'content-type': type, ...headers })
      .end(typeof body === 'string' ? body : JSON.stringify(body));

export const passed = (result) => ({ result, verdict: 'passed' });
