const { readFileSync } = require('node:fs');
const path = require('node:path');

const DIST = path.join(__dirname, '../dist');

/** Every declaration that the package's exports lead to, from the built types and without comments. */
function publicApi() {
  const found = new Map();
  const visit = (file, name) => {
    const key = `${path.relative(DIST, file)} ${name}`;
    if (found.has(key)) return;
    const statements = statementsOf(file);
    const declaration = statements.find((text) =>
      new RegExp(`^(export )?(declare )?(const|function|class|interface|type) ${name}\\b`).test(text),
    );
    if (declaration) {
      found.set(key, declaration);
      for (const word of new Set(declaration.match(/\b[A-Z]\w*/g))) visit(file, word);
    } else {
      const from = statements
        .map((text) => new RegExp(`\\{.*\\b${name}\\b.*\\} from '(\\..*)'`).exec(text)?.[1])
        .find(Boolean);
      if (from) visit(path.resolve(path.dirname(file), `${from}.d.ts`), name);
    }
  };
  const index = path.join(DIST, 'index.d.ts');
  const names = statementsOf(index)
    .flatMap((text) => /^export (?:type )?\{(.*)\}/.exec(text)?.[1].match(/\w+/g) ?? [])
    .toSorted();
  for (const name of names) visit(index, name);
  const declarations = [...found.values()].map((text) => text.replace(/^(export )?(declare )?/, ''));
  return `${[`exports: ${names.join(', ')}`, ...declarations.toSorted()].join('\n\n')}\n`;
}

function statementsOf(file) {
  const code = readFileSync(file, 'utf8').replace(/^ *\/\*\*[^]*?\*\/\n/gm, '');
  return code.trim().split(/\n(?=[a-z])/);
}

module.exports = { publicApi };
