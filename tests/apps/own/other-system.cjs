// Makes the supervisor take this Linux for the system in SYSTEM, whose tools it answers from /proc in their own formats.
const childProcess = require('node:child_process');
const { readdirSync, readFileSync } = require('node:fs');

const { SYSTEM } = process.env;
const { spawn } = childProcess;
const read = (pid, name) => readFileSync(`/proc/${pid}/${name}`, 'latin1');
/** Windows keeps the parent that a process was born with, and the time. */
const births = new Map();

function table() {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const [, state, parent, group] = read(Number(pid), 'stat')
        .replace(/\(.*\)/s, '')
        .split(/\s+/);
      const environment = read(pid, 'environ').replaceAll('\0', ' ');
      if (!births.has(pid)) births.set(pid, `${parent} ${Date.now()}`);
      return { pid, state, parent, group, environment };
    } catch {
      return [];
    }
  });
}

table();
childProcess.execFileSync = (program, args) => {
  if (SYSTEM === 'darwin' && program === 'ps' && args.includes('-E'))
    return table()
      .map((one) => `  ${one.pid} ${one.state}s  ${one.parent} ${one.group} node ${one.environment}`)
      .join('\n');
  if (SYSTEM === 'win32' && program === 'powershell.exe') {
    const rows = table().flatMap(({ pid, state }) => (state === 'Z' ? [] : `${pid} ${births.get(pid)}`));
    console.error('Listed');
    return rows.join('\r\n');
  }
  throw new Error(`${program} is not on this system.`);
};
childProcess.spawn = (command, options) => {
  const child = spawn('/bin/sh', ['-c', command], { ...options, shell: false });
  table();
  return child;
};
Object.defineProperty(process, 'platform', { value: SYSTEM });
