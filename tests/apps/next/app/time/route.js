// For the benchmark: the milliseconds that one of `count` fetches takes.
export async function GET(request) {
  const { url, count } = Object.fromEntries(request.nextUrl.searchParams);
  const start = performance.now();
  for (let n = 0; n < count; n++) {
    const text = await (await fetch(url, { cache: 'no-store' })).text();
    if (text !== '{"ok":true}') throw new Error(`Wrong answer from ${url}`);
  }
  return new Response(String((performance.now() - start) / count));
}
