import { CACHED, read } from './cms';

export const config = { matcher: '/middleware' };

export async function middleware() {
  return new Response(`<h1>${await read('title', CACHED)}</h1>`);
}
