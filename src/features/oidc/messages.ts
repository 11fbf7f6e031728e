const UNSTORED = { 'cache-control': 'no-store', pragma: 'no-cache' };

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return Response.json(value, { status, headers: { ...UNSTORED, ...headers } });
}

export function page(title: string, content = '', status = 200): Response {
  const html = `<!doctype html><title>${escaped(title)}</title><h1>${escaped(title)}</h1>${content}`;
  return new Response(html, { status, headers: { ...UNSTORED, 'content-type': 'text/html; charset=utf-8' } });
}

export function redirect(location: string): Response {
  return new Response(null, { status: 302, headers: { ...UNSTORED, location } });
}

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Keeps what the URL's query or fragment has, as it was written. */
export function withFields(url: string, part: 'search' | 'hash', fields: Record<string, string>): string {
  const target = new URL(url);
  target[part] = [target[part].slice(1), String(new URLSearchParams(fields))].filter(Boolean).join('&');
  return target.href;
}
