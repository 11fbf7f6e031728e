import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const SUDO = process.getuid?.() === 0 ? '' : 'sudo ';

/** Prints one line, and the command's output only if it fails and that is `reported`. */
export function attempt(title, command, { env, reported = true, ...options } = {}) {
  console.log(`setup: ${title}`);
  const { status, stdout, stderr } = spawnSync(command, {
    shell: true,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: {
      ...process.env,
      NEXT_TELEMETRY_DISABLED: '1',
      NUXT_TELEMETRY_DISABLED: '1',
      ASTRO_TELEMETRY_DISABLED: '1',
      ...env,
    },
    ...options,
  });
  if (status !== 0 && reported) console.error(`${stdout}${stderr}\nsetup: "${command}" failed.`);
  return status === 0;
}

export function step(...args) {
  if (!attempt(...args)) process.exit(1);
}

export function aptInstall(...packages) {
  return `${SUDO}apt-get update && ${SUDO}apt-get install -y ${packages.join(' ')}`;
}

function filesIn(entry) {
  return statSync(entry).isFile() ? [entry] : readdirSync(entry).flatMap((name) => filesIn(path.join(entry, name)));
}

/** Runs `make` unless `output` was made from these very inputs. */
export function refresh(output, inputs, make) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesIn)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  const stamp = path.join(output, '.made-from');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  make();
  writeFileSync(stamp, digest);
}

/** Has npm install tests/dependencies too, which .npmrc leaves out of a plain install. */
export const WITH_TESTS = '--workspaces --include-workspace-root';

export const INSTALL = 'npm install --no-save --ignore-scripts --prefer-offline --no-audit --no-fund';

/** Installs a version of Node into a folder, from its npm package, and gives a PATH that has it first. */
export function pathWithNode(version, folder) {
  const runtime = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-darwin' : process.platform}-${process.arch}`;
  const bin = path.join(folder, 'node_modules', runtime, 'bin');
  if (!existsSync(bin)) step(`installing Node ${version}`, `${INSTALL} --prefix "${folder}" ${runtime}@${version}`);
  return [bin, process.env.PATH].join(path.delimiter);
}
