// An unmodified server. /?url=… fetches that URL, with the request's own body if it has one.
export default {
  hostname: '127.0.0.1',
  async fetch(request) {
    const init = { method: request.method, body: (await request.text()) || undefined };
    return new Response(
      await fetch(new URL(request.url).searchParams.get('url'), init).then(
        (response) => response.text(),
        () => 'failed',
      ),
    );
  },
};
