import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { Socket } from 'node:net';
import path from 'node:path';

// Only Linux tells whose a socket is. Elsewhere these find nobody.

/** 127.0.0.1 in the kernel's tables, by itself or mapped into IPv6. */
const LOOPBACK = '(?:0{16}FFFF0000)?0100007F';
const LISTENING = '0A';

/** Whether the process at the other end of a loopback connection has this text in its environment. */
export function ownerKnows({ remotePort = 0, localPort = 0 }: Socket, text: string): boolean {
  const owner = ownersOf(`${LOOPBACK}:${inHex(remotePort)} ${LOOPBACK}:${inHex(localPort)} \\S+`).at(-1);
  if (owner === undefined) return false;
  return Boolean(attempt(() => readFileSync(`/proc/${owner}/environ`, 'latin1'))?.includes(text));
}

/** The processes that listen on a port, each with the name of its program. */
export function listenersOf(port: number): { pid: number; program: string }[] {
  return ownersOf(`\\w+:${inHex(port)} \\S+ ${LISTENING}`).map((pid) => ({
    pid,
    program: path.basename(attempt(() => readlinkSync(`/proc/${pid}/exe`)) ?? ''),
  }));
}

/** `columns` is a pattern for a socket's local address, remote address and state. */
function ownersOf(columns: string): number[] {
  const row = new RegExp(`: ${columns}(?: +\\S+){5} +([1-9]\\d*)`, 'g');
  const tables = ['tcp', 'tcp6'].map((name) => attempt(() => readFileSync(`/proc/net/${name}`, 'latin1')));
  const sockets = [...tables.join('\n').matchAll(row)].map(([, inode]) => `socket:[${inode}]`);
  if (sockets.length === 0) return [];
  const holds = (pid: string): boolean =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).some((descriptor) =>
      sockets.includes(attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)) ?? ''),
    );
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && holds(name))
    .map(Number);
}

function inHex(port: number): string {
  return port.toString(16).toUpperCase().padStart(4, '0');
}

/** A process may end, or be another user's. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
