// A real Vite dev server, on a generated project of 300 TypeScript modules.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createServer } from 'vite';

const MODULES = 300;
const root = path.resolve('node_modules/.cache/routewright/vite-bench');
rmSync(root, { recursive: true, force: true });
mkdirSync(path.join(root, 'src'), { recursive: true });
writeFileSync(path.join(root, 'index.html'), '<!doctype html><script type="module" src="/src/Part0.ts"></script>');
for (let n = 0; n < MODULES; n++) {
  const children = [1, 2, 3, 4, 5, 6].map((child) => n * 6 + child).filter((child) => child < MODULES);
  const methods = Array.from({ length: 20 }, (_, m) => `  add${m}(value: number): number { return value + ${m}; }`);
  const lines = [
    ...children.map((child) => `import './Part${child}';`),
    `export class Part${n} {`,
    ...methods,
    '}',
    'window.loaded = (window.loaded ?? 0) + 1;',
  ];
  writeFileSync(path.join(root, `src/Part${n}.ts`), lines.join('\n'));
}
const server = { host: '127.0.0.1', port: Number(process.env.PORT), strictPort: true, watch: null };
await (await createServer({ root, configFile: false, logLevel: 'error', server })).listen();
