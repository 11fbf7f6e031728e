import { once } from 'node:events';
import { get } from 'node:http';
import { connect, createServer, isIP, type Server } from 'node:net';

export function listenOn(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', () => resolve(undefined)).listen(port, '127.0.0.1', () => resolve(server));
  });
}

/** macOS and Windows let us bind 127.0.0.1 beside a server that listens on every interface, so that alone shows nothing. */
export async function isFree(port: number): Promise<boolean> {
  const server = await listenOn(port);
  if (server) await once(server.close(), 'close');
  return server !== undefined && !(await listenerOn(port));
}

function accepts(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, host, () => {
      socket.end().resume().unref();
      resolve(true);
    });
    socket.on('error', () => resolve(false));
  });
}

/** The address at which something listens on this port, if anything does. A `host` that is a name stands for loopback. */
export async function listenerOn(port: number, host = 'localhost'): Promise<string | undefined> {
  const bare = host.replace(/^\[|\]$/g, '');
  for (const address of isIP(bare) ? [bare] : ['127.0.0.1', '::1']) {
    if (await accepts(address, port)) return address;
  }
  return undefined;
}

/** Asks at `address`, as not every machine resolves a URL's host to the one that the server has. */
export function statusOf(url: string, address: string, signal: AbortSignal): Promise<number | undefined> {
  const { host } = new URL(url);
  return new Promise((resolve) => {
    const request = get(url, { agent: false, signal, hostname: address, headers: { host } }, (response) => {
      resolve(response.statusCode);
      request.destroy();
    });
    request.on('error', () => resolve(undefined));
  });
}
