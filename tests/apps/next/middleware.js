// Runs on the edge runtime, which has a `fetch` of its own.
export const config = { matcher: '/edge' };

export async function middleware() {
  return new Response(await (await fetch('https://cms.example.test/banner')).text());
}
