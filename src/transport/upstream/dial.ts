import { once } from 'node:events';
import { type IncomingMessage, request as httpRequest, type RequestOptions } from 'node:http';
import { BlockList, connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { decode, splitAddress } from '../../http/urls';
import { STAND_IN_ADDRESS } from '../../wire';
import { withMachineRoots } from './roots';

/** A forward proxy, in Playwright's terms. */
export interface ProxySettings {
  server: string;
  /** Hosts, domains and CIDR ranges, separated by commas. */
  bypass?: string;
  username?: string;
  password?: string;
}

export interface Address {
  host: string;
  port: number;
}

/** How the test process reaches the network on someone's behalf. */
export interface Reach {
  proxyFor?(url: URL): ProxySettings | undefined;
  tlsFor?(url: URL): ConnectionOptions;
  /** Where a direct connection goes instead. */
  resolve?(address: Address): Address;
  /** A browser sends any request again that meets a kept-alive connection as it closes, where other clients spare a POST. */
  isBrowsers?: boolean;
}

export function isBypassed(bypass: string | undefined, url: URL): boolean {
  const host = hostOf(url);
  return (bypass ?? '')
    .toLowerCase()
    .split(/[\s,;]+/)
    .some((entry) => {
      const [, network, bits] = /^\[?([\da-f.:]+)\]?\/(\d+)$/.exec(entry) ?? [];
      if (network) return isWithin(host, network, Number(bits));
      const { host: name, port } = splitAddress(entry.replace(/^\w+:\/\//, ''));
      if (!name || (port !== undefined && port !== portOf(url))) return false;
      return name === '*' || `.${host}`.endsWith(`.${name.replace(/^\*?\./, '')}`);
    });
}

/** A name is not looked up, so only an address can be in a range. */
function isWithin(host: string, network: string, bits: number): boolean {
  const version = isIP(host);
  if (!version || version !== isIP(network) || bits > (version === 4 ? 32 : 128)) return false;
  const [range, family] = [new BlockList(), version === 4 ? ('ipv4' as const) : ('ipv6' as const)];
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}

export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

function portOf({ port, protocol }: URL): number {
  return Number(port) || (isSecure({ protocol }) ? 443 : 80);
}

export function isSecure({ protocol }: Pick<URL, 'protocol'>): boolean {
  return protocol === 'https:' || protocol === 'wss:';
}

export function proxyUrl({ server }: ProxySettings): URL {
  return new URL(server.includes('://') ? server : `http://${server}`);
}

/** A plain request is handed to an HTTP proxy whole. Any other gets a connection to its host. */
export function plainProxyFor(url: URL, reach: Reach): ProxySettings | undefined {
  const proxy = isSecure(url) ? undefined : reach.proxyFor?.(url);
  return proxy && proxyUrl(proxy).protocol.startsWith('http') ? proxy : undefined;
}

export function proxyAuthorization({ username, password = '' }: ProxySettings): Record<string, string> {
  return username === undefined ? {} : { 'proxy-authorization': basicAuthorization(username, password) };
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** A connection to a URL's host, through any proxy, and with TLS if the URL asks for it. */
export async function dial(url: URL, reach: Reach, signal: AbortSignal, tls: ConnectionOptions = {}): Promise<Socket> {
  const socket = await dialPlain(url, reach, signal);
  if (!isSecure(url)) return socket;
  const host = hostOf(url);
  const secure = connectTls({
    socket,
    host,
    servername: isIP(host) ? undefined : host,
    ...withMachineRoots(reach.tlsFor?.(url)),
    ...tls,
  });
  return ready<TLSSocket>(secure, 'secureConnect', signal);
}

/** The same without TLS, for bytes that are only passed on. */
export async function dialPlain(url: URL, reach: Reach, signal: AbortSignal): Promise<Socket> {
  if (url.hostname === STAND_IN_ADDRESS)
    throw Object.assign(new Error(`${STAND_IN_ADDRESS} only stands for a mocked host`), { code: 'ENOTFOUND' });
  const proxy = reach.proxyFor?.(url);
  if (proxy)
    return proxyUrl(proxy).protocol.startsWith('socks')
      ? socksTunnel(url, proxy)
      : httpTunnel(url, proxy, reach, signal);
  const asked = { host: hostOf(url), port: portOf(url) };
  const { host, port } = reach.resolve?.(asked) ?? asked;
  // As in a browser, every name under localhost is this machine.
  return ready(
    connect({ host: host.endsWith('.localhost') ? 'localhost' : host, port, noDelay: true }),
    'connect',
    signal,
  );
}

async function ready<Connection extends Socket>(
  socket: Connection,
  event: string,
  signal: AbortSignal,
): Promise<Connection> {
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

async function httpTunnel(url: URL, proxy: ProxySettings, { tlsFor }: Reach, signal: AbortSignal): Promise<Socket> {
  const socket = await dial(proxyUrl(proxy), { tlsFor }, signal);
  const path = `${url.hostname}:${portOf(url)}`;
  const options: RequestOptions = {
    method: 'CONNECT',
    path,
    headers: { host: path, ...proxyAuthorization(proxy) },
    createConnection: () => socket,
  };
  try {
    const [response, , head] = (await once(httpRequest(options).end(), 'connect', { signal })) as [
      IncomingMessage,
      Socket,
      Buffer,
    ];
    if (response.statusCode !== 200)
      throw new Error(`The proxy refused a tunnel to ${path} with status ${response.statusCode}`);
    if (head.length > 0) socket.unshift(head);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

async function socksTunnel(url: URL, proxy: ProxySettings): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const address = proxyUrl(proxy);
  const { socket } = await SocksClient.createConnection({
    command: 'connect',
    destination: { host: hostOf(url), port: portOf(url) },
    proxy: {
      host: hostOf(address),
      port: Number(address.port) || 1080,
      type: address.protocol.startsWith('socks4') ? 4 : 5,
      userId: proxy.username,
      password: proxy.password,
    },
  });
  return socket;
}

/** The proxy that a program would have used without us. */
export function machineProxy(env: NodeJS.ProcessEnv, url: URL): ProxySettings | undefined {
  const read = (name: string): string | undefined => env[name] || env[name.toUpperCase()];
  const server = read(/^(http|ws):/.test(url.protocol) ? 'http_proxy' : 'https_proxy') ?? read('all_proxy');
  if (!server || isBypassed(read('no_proxy'), url)) return undefined;
  const { username, password } = proxyUrl({ server });
  return { server, ...(username && { username: decode(username), password: decode(password) }) };
}

export function hasLogin({ server, username, password }: ProxySettings): boolean {
  return Boolean(username || password) || server.includes('@');
}

export function machineProxyHasLogin(env: NodeJS.ProcessEnv): boolean {
  return Object.entries(env).some(
    ([name, server]) => /^(https?|all)_proxy$/i.test(name) && server && hasLogin({ server }),
  );
}
