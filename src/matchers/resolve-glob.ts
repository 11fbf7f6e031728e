const ANY_ORIGIN = 'http://any-origin.invalid';

/**
 * Makes a glob absolute and normalises it as a browser would a URL: host case, default port, dot segments, encoding.
 * Segments with glob syntax are swapped for plain words meanwhile, as the URL parser would mangle them.
 */
export function resolveGlob(source: string, baseURL: string | undefined): string {
  if (source === '') return '**';
  if (source.startsWith('*') || /^(about|data|chrome|edge|file):/.test(source)) return source;

  const hidden: string[] = [];
  const hide = (text: string): string => (text ? `x--glob${hidden.push(text) - 1}--x` : '');
  const segments = source.replaceAll('\\\\?', '?').split('/');
  const wildScheme = /^.*[*{].*:$/.exec(segments[0]!)?.[0];
  const plain = segments.map((segment, index) => {
    if (index === 0 && wildScheme) return 'http:';
    if (!/[*?{}\\]|x--glob/.test(segment)) return segment;
    const query = segment.indexOf('?');
    return query < 0 ? hide(segment) : `${hide(segment.slice(0, query))}?${hide(segment.slice(query + 1))}`;
  });

  const base = baseURL ?? ANY_ORIGIN;
  if (!URL.canParse(plain.join('/'), base)) return source;
  const { href, origin } = new URL(plain.join('/'), base);
  const resolved = href.replace(/x--glob(\d+)--x/g, (word, index: string) => {
    const text = hidden[Number(index)] ?? word;
    return origin.includes(word) ? text.toLowerCase() : text;
  });
  if (wildScheme) return wildScheme.toLowerCase() + resolved.slice('http:'.length);
  return origin === ANY_ORIGIN ? `*://*${resolved.slice(ANY_ORIGIN.length)}` : resolved;
}
