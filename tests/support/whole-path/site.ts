import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Page } from '@playwright/test';
import type { Answers } from './ledger';
import type { Scenario, Volley } from './scenario';

export interface Received {
  method: string;
  url: string;
  headers: Record<string, string>;
  /** The request in the model's words. */
  line: string;
}

/** Starts `server.cjs`, and drives the `sender.js` that it serves. */
export async function startSite() {
  const thread = new Worker(`${__dirname}/server.cjs`);
  const [port] = await once(thread, 'message');
  const origins = { home: `http://127.0.0.1:${port}`, away: `http://localhost:${port}` };

  return {
    origins,

    async open(pages: Page[], { serviceWorker }: Scenario) {
      // It starts first, so that it controls every page and worker from their first request.
      const firstOfEachContext = new Map(pages.toReversed().map((page) => [page.context(), page])).values();
      for (const page of serviceWorker ? firstOfEachContext : []) {
        await page.goto(`${origins.home}/site/install`);
        await page.evaluate('startServiceWorker()');
      }
      for (const page of pages) {
        await page.goto(`${origins.home}/site/page`);
        await page.evaluate(`startSenders('${origins.away}')`);
      }
    },

    /** Sends every volley at once, and gives what each of its senders got. */
    async send(pages: Page[], volleys: Volley[]) {
      const sendFrom = async (page: Page, index: number) => {
        const own = volleys.flatMap((volley) =>
          volley.senders.filter((sender) => sender.page === index).map((sender) => ({ volley, sender })),
        );
        const orders = own.map(({ volley, sender }) => ({
          kind: sender.kind,
          volley: { ...volley, url: `${origins[volley.host]}${volley.path}/${volley.tag}` },
        }));
        const results: Answers[][] = await page.evaluate(`sendAll(${JSON.stringify(orders)})`);
        return own.map((order, n) => ({ ...order, requests: results[n] }));
      };
      return (await Promise.all(pages.map(sendFrom))).flat();
    },

    async received(): Promise<Received[]> {
      thread.postMessage('received');
      return (await once(thread, 'message'))[0];
    },

    async [Symbol.asyncDispose]() {
      await thread.terminate();
    },
  };
}
