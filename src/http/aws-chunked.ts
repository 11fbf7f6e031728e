const CHUNK_HEAD = /^([\da-f]{1,8})(;.*)?$/i;

/** Whether a body is in the framing that S3's clients give a streamed upload. Some say so only by the second of these. */
export function isAwsChunked(headers: Record<string, string>): boolean {
  return (
    /\baws-chunked\b/i.test(headers['content-encoding'] ?? '') ||
    (headers['x-amz-content-sha256'] ?? '').startsWith('STREAMING-')
  );
}

/** Without the sizes, signatures and checksum. Bytes that are not so framed are returned as they are. */
export function withoutAwsChunks(bytes: Buffer): Buffer {
  const chunks: Buffer[] = [];
  for (let at = 0; ;) {
    const lineEnd = bytes.indexOf('\r\n', at);
    const [, digits] = CHUNK_HEAD.exec(bytes.toString('latin1', at, Math.min(lineEnd, at + 1000))) ?? [];
    if (!digits) return bytes;
    const [start, size] = [lineEnd + 2, parseInt(digits, 16)];
    if (size === 0) return Buffer.concat(chunks);
    if (bytes.toString('latin1', start + size, start + size + 2) !== '\r\n') return bytes;
    chunks.push(bytes.subarray(start, start + size));
    at = start + size + 2;
  }
}
