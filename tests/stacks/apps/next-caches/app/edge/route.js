import { CACHED, read } from '../../cms';

export const runtime = 'edge';

export async function GET() {
  return new Response(`<h1>${await read('title', CACHED)}</h1>`);
}
