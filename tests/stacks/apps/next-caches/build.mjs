// Makes the builds that playwright.config.ts serves. Usage: build.mjs classic|components
import { execSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const [FLAVOUR] = process.argv.slice(2);
const folder = (name) => `.next/${FLAVOUR}-${name}`;
const build = (env) => execSync('npx next build', { env: { ...process.env, FLAVOUR, ...env }, stdio: 'inherit' });

for (const name of ['built', 'plain', 'standalone']) rmSync(folder(name), { recursive: true, force: true });
build({ DIST_DIR: folder('built') });
// Without the hook, Next.js writes to its folder.
cpSync(folder('built'), folder('plain'), { recursive: true });
build({ DIST_DIR: folder('standalone'), STANDALONE: '1' });

// As a deployment has to.
const root = path.join(createRequire(import.meta.url).resolve('next/package.json'), '../../..');
const deployed = path.join(folder('standalone'), 'standalone', path.relative(root, '.'));
cpSync(`${folder('standalone')}/static`, `${deployed}/${folder('standalone')}/static`, { recursive: true });
