// Runs in every page, frame and worker of the site, and sends the volleys that it is given.
const SCRIPT = '/site/sender.js';
const HANG_MS = 20_000;

function byFetch({ url, method }, headers, signal) {
  return fetch(url, { method, headers, signal, body: method === 'POST' ? 'payload' : undefined })
    .then(async (response) => `${response.status} ${await response.text()}`)
    .catch(() => 'failed');
}

function byXhr({ url, method }, headers, signal) {
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    xhr.open(method, url);
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
    xhr.onloadend = () => resolve(xhr.status ? `${xhr.status} ${xhr.responseText}` : 'failed');
    signal?.addEventListener('abort', () => xhr.abort());
    xhr.send(method === 'POST' ? 'payload' : null);
  });
}

function send(volley, headers, signal) {
  // A service worker has no XMLHttpRequest.
  const by = volley.by === 'xhr' && self.XMLHttpRequest ? byXhr : byFetch;
  const hang = new Promise((resolve) => setTimeout(resolve, HANG_MS, 'hung'));
  return Promise.race([by(volley, headers, signal), hang]);
}

async function sendWaves(volley) {
  const requests = [];
  while (requests.length < volley.waves && !requests.flat().includes('hung')) {
    const answers = [await send(volley, {})];
    if (answers[0].startsWith('401')) answers.push(await send(volley, { authorization: `Basic ${btoa('ada:pass')}` }));
    requests.push(answers);
  }
  return requests;
}

async function sendVolley(volley) {
  if (self.document && volley.abortTwinAfter !== undefined) {
    const twin = new AbortController();
    void send(volley, {}, twin.signal);
    if (volley.abortTwinAfter > 0) await new Promise((resolve) => setTimeout(resolve, volley.abortTwinAfter));
    twin.abort();
  }
  return (await Promise.all(Array.from({ length: volley.copies }, () => sendWaves(volley)))).flat();
}

/** A message with no volley asks only whether the sender is ready. */
async function obey({ data, ports: [reply] }) {
  reply.postMessage(data && (await sendVolley(data)));
}

function ask(target, volley) {
  const { port1, port2 } = new MessageChannel();
  target.postMessage(volley, { transfer: [port2], targetOrigin: '*' });
  return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
}

async function openFrame(origin) {
  const frame = Object.assign(document.createElement('iframe'), { src: `${origin}/site/frame` });
  await new Promise((resolve) => (document.body.appendChild(frame).onload = resolve));
  return frame.contentWindow;
}

const senders = {};

self.startServiceWorker = async () => {
  const { installing } = await navigator.serviceWorker.register(SCRIPT);
  await new Promise((resolve) => (installing.onstatechange = () => installing.state === 'activated' && resolve()));
};

self.startSenders = async (awayOrigin) => {
  senders.page = self;
  senders.worker = new Worker(SCRIPT);
  senders['shared worker'] = new SharedWorker(SCRIPT).port;
  [senders.frame, senders['cross-site frame']] = await Promise.all([location.origin, awayOrigin].map(openFrame));
  if (navigator.serviceWorker.controller) senders['service worker'] = navigator.serviceWorker.controller;
  await Promise.all(Object.values(senders).map((sender) => ask(sender, null)));
};

self.sendAll = (orders) => Promise.all(orders.map(({ kind, volley }) => ask(senders[kind], volley)));

self.addEventListener('message', obey);
self.addEventListener('connect', ({ ports: [port] }) => (port.onmessage = obey));
self.addEventListener('fetch', (event) => {
  if (event.request.url.endsWith('-relayed')) event.respondWith(fetch(event.request));
});
