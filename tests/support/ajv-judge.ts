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
  if (node.discriminator) copy['x-discriminated'] = true;
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ]) {
    if (typeof copy[flag] === 'boolean') copy[flag] = copy[flag] ? copy[bound] : undefined;
  }
  if (Array.isArray(copy.required)) copy.required = copy.required.filter((name) => !node.properties?.[name]?.writeOnly);
  return node.nullable === true
    ? { ...(copy.properties && { properties: copy.properties }), anyOf: [{ type: 'null' }, copy] }
    : copy;
}

/** A pattern is Unicode where it can be, and else one of an older JavaScript. */
function regExp(pattern) {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    return new RegExp(pattern);
  }
}

/** Gives Ajv's function for the schema at a pointer into the document. */
export function ajvFor(document) {
  const ajv = addFormats(
    new Ajv({
      strict: false,
      logger: false,
      validateSchema: false,
      inlineRefs: false,
      verbose: true,
      code: { regExp, optimize: false },
    }),
  );
  // No standard defines `url`, and documents use it for any scheme.
  ajv.addFormat('url', addFormats.get('uri'));
  ajv.addSchema(standard({ paths: document.paths, components: document.components }), 'document');
  return (pointer) => ajv.getSchema(`document${pointer}`);
}

/** Each operation whose first 2xx response is JSON, with the pointer to its schema. */
export function* jsonReplies(document) {
  for (const [path, item] of Object.entries(document.paths ?? {})) {
    for (const [method, operation] of Object.entries(path.startsWith('/') ? item : {})) {
      const { responses = {} } = method.startsWith('x-') ? {} : Object(operation);
      const status = Object.keys(responses).find((key) => /^2\d\d$/.test(key) && key !== '204' && key !== '205');
      const reference = responses[status]?.$ref;
      const response = reference ? document.components?.responses?.[reference.split('/').at(-1)] : responses[status];
      const schema = response?.content?.['application/json']?.schema;
      if (!schema) continue;
      const at = reference ?? `#/paths/${escape(path)}/${method}/responses/${status}`;
      const pointer = `${at}/content/application~1json/schema`;
      yield { name: `${method.toUpperCase()} ${path}`, status: Number(status), schema, pointer };
    }
  }
}

/** A sample as a client would parse it, with no bigint. */
export const asSent = (sample) =>
  JSON.parse(JSON.stringify(sample, (_key, value) => (typeof value === 'bigint' ? Number(value) : value)));

export const errorsText = (errors) =>
  errors
    .map((one) => `${one.instancePath} ${one.message}`)
    .join(', ')
    .slice(0, 300);

/** Has Ajv judge the generated JSON of each operation's first 2xx response. Gives how many there are, and the faults. */
export function judgeSamples(document, api) {
  const [validatorAt, replies, faults] = [ajvFor(document), [...jsonReplies(document)], []];
  for (const { name, status, pointer } of replies) {
    try {
      const validate = validatorAt(pointer);
      if (!validate(asSent(api.sample(name, { status })))) faults.push(`${name}: ${errorsText(validate.errors)}`);
    } catch (error) {
      faults.push(`${name}: ${error.message}`);
    }
  }
  return { count: replies.length, faults };
}
