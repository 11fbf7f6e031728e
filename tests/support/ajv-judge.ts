import Ajv from 'ajv/dist/2020';
import addFormats from 'ajv-formats';

const escape = (key) => encodeURIComponent(key.replaceAll('~', '~0').replaceAll('/', '~1'));

/** OpenAPI 3.0's dialect as JSON Schema. It shares no code with the library, so that it can be a second opinion. */
function standard(node, isNames = false) {
  if (Array.isArray(node)) return node.map((item) => standard(item));
  if (typeof node !== 'object' || node === null) return node;
  const copy = {};
  for (const [key, value] of Object.entries(node)) {
    if (isNames) copy[key] = standard(value);
    else if (/^(enum|const)$/.test(key)) copy[key] = value;
    else if (!/^(examples?|default|discriminator|nullable|id|\$schema|x-.*)$/.test(key))
      copy[key] = standard(value, /^(properties|schemas|responses)$/.test(key));
  }
  if (isNames) return copy;
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ]) {
    if (typeof copy[flag] === 'boolean') copy[flag] = copy[flag] ? copy[bound] : undefined;
  }
  if (Array.isArray(copy.required)) copy.required = copy.required.filter((name) => !copy.properties?.[name]?.writeOnly);
  return node.nullable === true
    ? { ...(copy.properties && { properties: copy.properties }), anyOf: [{ type: 'null' }, copy] }
    : copy;
}

/** Has Ajv judge the generated JSON of each operation's first 2xx response. Gives how many there are, and the faults. */
export function judgeSamples(document, api) {
  const ajv = addFormats(
    new Ajv({ strict: false, logger: false, validateSchema: false, unicodeRegExp: false, inlineRefs: false }),
  );
  ajv.addSchema(standard({ paths: document.paths, components: document.components }), 'document');
  const [faults, names] = [[], []];
  for (const [path, item] of Object.entries(document.paths ?? {})) {
    for (const [method, { responses = {} }] of Object.entries(item)) {
      const status = Object.keys(responses).find((key) => /^2\d\d$/.test(key) && key !== '204' && key !== '205');
      const reference = responses[status]?.$ref;
      const response = reference ? document.components.responses[reference.split('/').at(-1)] : responses[status];
      if (!response?.content?.['application/json']?.schema) continue;
      const name = `${method.toUpperCase()} ${path}`;
      const pointer = reference ?? `#/paths/${escape(path)}/${method}/responses/${status}`;
      names.push(name);
      try {
        const validate = ajv.getSchema(`document${pointer}/content/application~1json/schema`);
        if (!validate(api.sample(name, { status: Number(status) })))
          faults.push(`${name}: ${ajv.errorsText(validate.errors).slice(0, 300)}`);
      } catch (error) {
        faults.push(`${name}: ${error.message}`);
      }
    }
  }
  return { count: names.length, faults };
}
