const ENTRY = /[\\/]next[\\/]dist[\\/]server[\\/]next\.js$/;

/** Its own server is known by its title before it has loaded the rest, and a custom one by what it has loaded. */
export function isNext(): boolean {
  return (
    process.env['NEXT_RUNTIME'] !== undefined ||
    process.title.startsWith('next-server') ||
    Object.keys(require.cache ?? {}).some((file) => ENTRY.test(file))
  );
}

/** Whether this may be `next dev` asking a registry about itself. The test decides, as it sees the body. */
export function mayBeUpdateCheck({ pathname }: URL): boolean {
  return /\/next\b|\/-\/npm\//.test(pathname) && process.env['NODE_ENV'] !== 'production' && isNext();
}
