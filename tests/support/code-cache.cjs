// A preload that keeps V8's code for Playwright's bundles, as NODE_COMPILE_CACHE would from Node 22.
const { hash } = require('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { cachedDataVersionTag } = require('node:v8');
const { Script } = require('node:vm');

const BUNDLE = /[\\/]playwright(-core)?[\\/]lib[\\/].*(Bundle|expect)\.js$/;
const FOLDER = path.join(__dirname, '../../node_modules/.cache/playwright-code');

const { _compile: compile } = Module.prototype;

Module.prototype._compile = function cached(source, filename, ...rest) {
  if (!BUNDLE.test(filename)) return compile.call(this, source, filename, ...rest);
  // A runner and a worker use different parts of a bundle.
  const file = path.join(
    FOLDER,
    [path.basename(process.argv[1] ?? 'loader'), cachedDataVersionTag(), hash('sha1', source)].join('-'),
  );
  const cachedData = existsSync(file) ? readFileSync(file) : undefined;
  const script = new Script(Module.wrap(source), { filename, cachedData });
  // By the end it also has the code of each function that ran.
  if (!cachedData) process.once('exit', () => save(file, script.createCachedData()));
  const { exports } = this;
  return script.runInThisContext().call(exports, exports, Module.createRequire(filename), this, filename, this.path);
};

function save(file, bytes) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, bytes);
  renameSync(`${file}.${process.pid}`, file);
}
