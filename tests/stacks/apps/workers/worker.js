// An unmodified Worker. /?url=… fetches that URL, with the request's own body if it has one.
const routes = {
  async '/'(url, request) {
    return (await fetch(url, { method: request.method, body: (await request.text()) || undefined })).text();
  },
  async '/socket'(url) {
    const response = await fetch(url, { headers: { upgrade: 'websocket' } });
    const { webSocket } = response;
    if (!webSocket) return response.text();
    const message = new Promise((resolve) => webSocket.addEventListener('message', ({ data }) => resolve(data)));
    webSocket.accept();
    webSocket.send('hello');
    return message;
  },
};

export default {
  async fetch(request) {
    const { pathname, searchParams } = new URL(request.url);
    const answer = await routes[pathname]?.(searchParams.get('url'), request).catch(() => 'failed');
    return new Response(answer);
  },
};
