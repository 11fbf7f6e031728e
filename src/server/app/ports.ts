import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { connect, createServer, type Server } from 'node:net';

/** Below the range from which systems hand out ports, so that none is taken while the server starts. */
const [FIRST, LAST] = [20_000, 32_000];
const ATTEMPTS = 200;

export interface Reservation {
  port: number;
  release(): void;
}

/** A port has to be left free for the server. So each worker takes an even one, and holds the next to show that it has. */
export async function reservePort(): Promise<Reservation> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const port = randomInt(FIRST / 2, LAST / 2) * 2;
    const token = await listenOn(port + 1);
    if (token && (await isFree(port))) return { port, release: () => token.close() };
    token?.close();
  }
  throw new Error(`appServer found no free port from ${FIRST} to ${LAST}.`);
}

function listenOn(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', () => resolve(undefined)).listen(port, '127.0.0.1', () => resolve(server));
  });
}

export async function isFree(port: number): Promise<boolean> {
  const server = await listenOn(port);
  if (server) await once(server.close(), 'close');
  return server !== undefined && !(await accepts('::1', port));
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
  return new Promise((resolve) => {
    const request = get(url, { agent: false, signal }, (response) => {
      resolve(response.statusCode);
      request.destroy();
    });
    request.on('error', () => resolve(undefined));
  });
}
