import { buildSync } from 'esbuild';

const bundles = new Map();

/** A page that starts a module of ../browser with the test's settings, and shows who is signed in. */
export function spa(_request, name) {
  if (name.endsWith('.js')) return new Response(bundled(name), { headers: { 'content-type': 'text/javascript' } });
  const html = `<!doctype html><h1></h1><script type="module">
    import { start } from '/spa/${name}.js';
    const user = await start(self.settings ?? {}).catch((error) => error?.message ?? JSON.stringify(error));
    document.querySelector('h1').textContent = user ?? 'Nobody';
  </script>`;
  return new Response(html, { headers: { 'content-type': 'text/html' } });
}

function bundled(name) {
  if (!bundles.has(name)) {
    const { outputFiles } = buildSync({ entryPoints: [`browser/${name}`], bundle: true, format: 'esm', write: false });
    bundles.set(name, outputFiles[0].text);
  }
  return bundles.get(name);
}
