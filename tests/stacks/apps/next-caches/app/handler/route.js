import { CACHED, read } from '../../cms';

export const dynamic = 'force-static';

export async function GET() {
  return new Response(`<h1>${await read('title', CACHED)}</h1>`);
}
