import { once } from 'node:events';
import { get } from 'node:http';
import { connect, createServer, type Server } from 'node:net';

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
  return server !== undefined && !(await originOn(port));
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

/** The origin at which something listens on this port, if anything does. */
export async function originOn(port: number): Promise<string | undefined> {
  if (await accepts('127.0.0.1', port)) return `http://127.0.0.1:${port}`;
  return (await accepts('::1', port)) ? `http://localhost:${port}` : undefined;
}

export function statusOf(url: string, signal: AbortSignal): Promise<number | undefined> {
  const { host, hostname } = new URL(url);
  // By `originOn`, that name means ::1, which not every machine resolves it to.
  const address = hostname === 'localhost' ? '::1' : hostname;
  return new Promise((resolve) => {
    const request = get(url, { agent: false, signal, hostname: address, headers: { host } }, (response) => {
      resolve(response.statusCode);
      request.destroy();
    });
    request.on('error', () => resolve(undefined));
  });
}
