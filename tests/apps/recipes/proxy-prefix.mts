export function proxyPrefix(header: string | null | undefined): string {
  if (!process.env.E2E || !header) return '';
  const prefix = decodeURIComponent(header);
  return new URL(prefix).hostname === '127.0.0.1' ? prefix : '';
}
