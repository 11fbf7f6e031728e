import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { Socket } from 'node:net';

/** 127.0.0.1 in the kernel's tables, by itself or mapped into IPv6. */
const LOOPBACK = '(?:0{16}FFFF0000)?0100007F';

/**
 * Whether the process at the other end of a loopback connection has this text in its environment.
 * Only Linux tells, so elsewhere it is false.
 */
export function ownerKnows({ remotePort = 0, localPort = 0 }: Socket, text: string): boolean {
  const address = (port: number): string => `${LOOPBACK}:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const row = new RegExp(`: ${address(remotePort)} ${address(localPort)}(?: +\\S+){6} +([1-9]\\d*)`);
  const tables = ['tcp', 'tcp6'].map((name) => attempt(() => readFileSync(`/proc/net/${name}`, 'latin1')));
  const [, inode] = row.exec(tables.join('\n')) ?? [];
  if (!inode) return false;
  const holds = (pid: string): boolean =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).some(
      (descriptor) => attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)) === `socket:[${inode}]`,
    );
  const owner = readdirSync('/proc').findLast((name) => /^\d+$/.test(name) && holds(name));
  return (
    owner !== undefined && Boolean(attempt(() => readFileSync(`/proc/${owner}/environ`, 'latin1'))?.includes(text))
  );
}

/** A process may end, or be another user's. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
