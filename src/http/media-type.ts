/** By its extension. The table takes longer to load than the rest of this folder. */
export function mediaTypeOfFile(file: string): string {
  const { lookup }: typeof import('mime-types') = require('mime-types');
  return lookup(file) || 'application/octet-stream';
}
