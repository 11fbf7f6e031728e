// A preload that renames one private part of Playwright, as a later version might.
const Module = require('node:module');

const { _compile: compile } = Module.prototype;
const [from, to] = process.env.RENAME.split(' ');

Module.prototype._compile = function renamed(source, file, ...rest) {
  return compile.call(
    this,
    file.endsWith('coreBundle.js') ? source.replaceAll(new RegExp(from, 'g'), to) : source,
    file,
    ...rest,
  );
};
