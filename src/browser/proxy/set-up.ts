import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Browser, BrowserContext, BrowserContextOptions, LaunchOptions } from '@playwright/test';
import { noteAskedSettings } from '../../playwright/context-options';
import type { Preparer } from '../../playwright/new-contexts';
import type { Problems } from '../../router/problems';
import type { DriverMaker } from '../driver';
import { ContextProxy } from './context-proxy';
import { HostRules } from '../host-rules';
import { usesProxy } from './probe';
import { ProxyDriver } from './proxy-driver';

type Asked = Pick<BrowserContextOptions, 'proxy' | 'ignoreHTTPSErrors' | 'clientCertificates' | 'httpCredentials'>;

/** What Playwright Test gives a context or a browser that does not say otherwise. */
interface Defaults extends Asked {
  launchOptions: LaunchOptions;
}

const BYPASSED = 'the browser sends its requests for loopback past a proxy';
const FIREFOX_FIX = "Set 'network.proxy.allow_hijacking_localhost' to true in launchOptions.firefoxUserPrefs";
const ALREADY_MADE =
  'it is persistent or reused, or was made where that option did not apply, and a context takes its proxy as it is made';

/** Each context's proxy, or why it has none. */
const proxies = new WeakMap<BrowserContext, ContextProxy | string>();

const probes = new WeakMap<Browser, Promise<boolean>>();

/** Gives each new context a proxy of its own, which takes over the user's settings for reaching the network. */
export function proxyPreparer({ launchOptions, ...defaults }: Defaults, configDir: string): Preparer {
  return async (given = {}, { browser, launched, newContext }) => {
    const launch = launched && { ...launchOptions, ...launched };
    const hostRules = new HostRules(launch?.args);
    const name = browser.browserType().name();
    const proxyAt = (port: number): NonNullable<Asked['proxy']> => ({
      server: `http://${hostRules.loopbackName}:${port}`,
      bypass: name === 'chromium' ? '<-loopback>' : undefined,
    });
    let obstacle = obstacleIn(launch, hostRules);
    if (!obstacle && !probes.has(browser)) probes.set(browser, usesProxy(newContext, proxyAt));
    if (!obstacle && !(await probes.get(browser)))
      obstacle = name === 'firefox' ? `${BYPASSED}. ${FIREFOX_FIX}` : BYPASSED;
    if (obstacle) {
      return {
        options: given,
        done(context) {
          if (context) proxies.set(context, obstacle);
        },
      };
    }
    const { proxy, ignoreHTTPSErrors, clientCertificates, httpCredentials } = { ...defaults, ...given };
    const asked = {
      proxy: proxy ?? launch?.proxy,
      ignoreHTTPSErrors,
      clientCertificates: readCertificates(clientCertificates, given.clientCertificates ? '.' : configDir),
    };
    const own = await ContextProxy.listen(asked, hostRules);
    return {
      options: {
        ...given,
        proxy: { ...proxyAt(own.port), ...own.credentials },
        ignoreHTTPSErrors: true,
        clientCertificates: undefined,
      },
      done(context) {
        if (!context) return own.close();
        proxies.set(context, own);
        // Playwright 1.62 puts a proxy's login in the place of these.
        noteAskedSettings(context.request, { ...asked, ...(own.credentials && { httpCredentials }) });
        own.serve(context);
      },
    };
  };
}

/** Undefined, with a warning, for a context that has no proxy of ours. */
export function proxyDriverFor(context: BrowserContext, problems: Problems): DriverMaker | undefined {
  const proxy = proxies.get(context) ?? ALREADY_MADE;
  if (typeof proxy !== 'string') return (parts) => new ProxyDriver(parts, proxy);
  problems.warn(`networkDriver 'proxy' cannot work in this context, so it falls back to 'route': ${proxy}.`);
  return undefined;
}

function obstacleIn(launch: LaunchOptions | undefined, hostRules: HostRules): string | undefined {
  if (!launch) return 'its browser was connected to and may be remote, where it could not reach a proxy on loopback';
  if (!hostRules.loopbackName)
    return "the browser's --host-resolver-rules keep it from loopback. Add EXCLUDE 127.0.0.1";
  const flag = launch.args?.find((argument) => /^--(host-rules|proxy-(server|pac-url))\b/.test(argument));
  if (flag) return `the proxy cannot follow the browser's ${flag.split('=', 1)[0]} flag`;
  return undefined;
}

function readCertificates(certificates: Asked['clientCertificates'], folder: string): Asked['clientCertificates'] {
  const read = (file: string | undefined): Buffer | undefined =>
    file ? readFileSync(path.resolve(folder, file)) : undefined;
  return certificates?.map(({ origin, passphrase, cert, certPath, key, keyPath, pfx, pfxPath }) => {
    const loaded = {
      origin,
      passphrase,
      cert: cert ?? read(certPath),
      key: key ?? read(keyPath),
      pfx: pfx ?? read(pfxPath),
    };
    const hasKey = loaded.pfx ? true : Boolean(loaded.cert && loaded.key);
    if (origin && hasKey) return loaded;
    throw new TypeError('Each of clientCertificates needs an origin, and a pfx or both a cert and a key.');
  });
}
