import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

/** A living process. */
export interface Process {
  pid: number;
  parent: number;
  /** Windows has no groups. */
  group?: number;
  /** Only for Windows, which soon gives the id of a process that has ended to another, and leaves it as its children's parent. */
  startedAt?: number;
  hasInEnvironment(text: string): boolean;
}

/** Timer: for the system's tool to list its processes. `listProcesses` then throws. */
const PATIENCE = 20_000;
const ASK_WINDOWS =
  "Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object { '{0} {1} {2}' -f " +
  '$_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds() }';

/** Throws if the system's tool is missing or does not answer. */
export function listProcesses(): Process[] {
  if (process.platform === 'win32') {
    return linesOf('powershell.exe', '-NoProfile', '-NonInteractive', '-Command', ASK_WINDOWS).map((line) => {
      const [pid = 0, parent = 0, startedAt] = line.split(' ').map(Number);
      return { pid, parent, startedAt, hasInEnvironment: () => false };
    });
  }
  if (process.platform === 'linux') {
    return readdirSync('/proc').flatMap((name) => {
      const stat = /^\d+$/.test(name) ? readProc(name, 'stat').replace(/\(.*\)/s, '') : '';
      return parse(stat, (text) => readProc(name, 'environ').includes(text));
    });
  }
  // With this flag, the command is followed by the environment.
  const withEnvironment = process.platform === 'darwin' ? '-E' : '-e';
  const columns = ['pid', 'state', 'ppid', 'pgid', 'command'].flatMap((name) => ['-o', `${name}=`]);
  return linesOf('ps', '-A', '-ww', withEnvironment, ...columns).flatMap((line) =>
    parse(line, (text) => line.includes(text)),
  );
}

/** An environment may hold line breaks, so not every line is a process. */
function parse(row: string, hasInEnvironment: Process['hasInEnvironment']): Process[] {
  const [, pid, parent, group] = /^\s*(\d+)\s+[A-Ya-z]\S*\s+(\d+)\s+(\d+)\s/.exec(row) ?? [];
  return pid ? [{ pid: Number(pid), parent: Number(parent), group: Number(group), hasInEnvironment }] : [];
}

function linesOf(program: string, ...args: string[]): string[] {
  const output = execFileSync(program, args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
    timeout: PATIENCE,
    windowsHide: true,
    stdio: 'pipe',
  });
  return output.trim().split(/\r?\n/);
}

function readProc(pid: string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}
