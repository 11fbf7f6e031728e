// Makes Next.js pass for a later version, in which something has another name. RENAME is `<file or folder of next> <name>`.
const Module = require('node:module');

const [part, name] = process.env.RENAME.split(' ');
const compile = Module.prototype._compile;

Module.prototype._compile = function renaming(source, file, ...rest) {
  const isChosen = file.replaceAll('\\', '/').includes(`/node_modules/next/${part}`);
  return compile.call(this, isChosen ? source.replaceAll(name, `${name}Renamed`) : source, file, ...rest);
};
