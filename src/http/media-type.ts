/** By its extension. The table takes longer to load than the rest of this folder. */
export function mediaTypeOfFile(file: string): string {
  const { lookup }: typeof import('mime-types') = require('mime-types');
  return lookup(file) || 'application/octet-stream';
}

/** A content type for the same text, once it has been encoded as UTF-8. */
export function inUtf8(contentType: string): string {
  return contentType.replace(/charset=(?!"?utf-?8)[^;]+/i, 'charset=utf-8');
}
