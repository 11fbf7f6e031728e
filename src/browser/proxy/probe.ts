import type { BrowserContext, BrowserContextOptions } from '@playwright/test';
import { writeResponse } from '../../http/write-response';
import { unattributed } from '../../playwright/step';
import { ForwardProxy } from '../../transport/forward-proxy/forward-proxy';

const HOSTS = ['127.0.0.1', 'localhost'];
const PAGE = { status: 200, headers: [['content-type', 'text/html']] as [string, string][], body: Buffer.alloc(0) };

/** Playwright Test fills in what a new context does not say. */
const PLAIN: BrowserContextOptions = {
  offline: false,
  javaScriptEnabled: true,
  storageState: undefined,
  clientCertificates: undefined,
  recordHar: undefined,
  recordVideo: undefined,
};

/**
 * Whether a browser sends even its requests for loopback, which it would rather not, through a context's proxy.
 * They are for the proxy's own port, so those that go straight there reach nothing else.
 */
export async function usesProxy(
  newContext: (options: BrowserContextOptions) => Promise<BrowserContext>,
  proxyAt: (port: number) => BrowserContextOptions['proxy'],
): Promise<boolean> {
  const seen = new Set<string>();
  const proxy = await ForwardProxy.listen({
    request({ data, target }) {
      seen.add(new URL(data.url).hostname);
      writeResponse(PAGE, target).catch(() => {});
    },
    socket: ({ socket }) => socket.destroy(),
  });
  const [first, second] = HOSTS.map((host) => `http://${host}:${proxy.port}/`);
  let context: BrowserContext | undefined;
  try {
    context = await unattributed(() => newContext({ ...PLAIN, proxy: proxyAt(proxy.port) }));
    const page = await unattributed(() => context!.newPage());
    await unattributed(() => page.goto(first!, { timeout: 0 }))
      .then(() => unattributed(() => page.evaluate(`fetch('${second}', { mode: 'no-cors' }).then(() => {})`)))
      .catch(() => {});
    return HOSTS.every((host) => seen.has(host));
  } finally {
    await unattributed(() => context?.close());
    proxy.close();
  }
}
