export function shopPage(products: { id: number; name: string }[]) {
  const items = products.map(({ id, name }) => `<li>${name} <button data-id="${id}">Buy</button></li>`);
  return `<!doctype html><h1>Shop</h1><ul>${items.join('')}</ul><p role="status"></p>
<script>
  document.querySelector('ul').onclick = async ({ target }) => {
    const status = document.querySelector('[role=status]');
    status.textContent = 'Ordering…';
    try {
      const response = await fetch('/api/orders', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ productId: Number(target.dataset.id), qty: 1 }),
      });
      status.textContent = response.ok ? 'Order ' + (await response.json()).id + ' placed' : 'Order refused';
    } catch {
      status.textContent = 'You are offline';
    }
  };
</script>`;
}

export const PAGES: Record<string, string> = {
  '/': '<!doctype html><h1>Blank</h1>',

  '/stock': `<!doctype html><h1>Stock</h1><ul></ul>
<form><label>Name <input name="title"></label><button>Add</button></form>
<script>
  const call = (method, path, product) =>
    fetch('https://cms.example.test/products' + path, {
      method,
      headers: product ? { 'content-type': 'application/json' } : {},
      body: product && JSON.stringify(product),
    });
  const [list, form] = [document.querySelector('ul'), document.querySelector('form')];
  const show = async () => {
    const products = await (await call('GET', '')).json();
    list.innerHTML = products
      .map(({ id, name }) => '<li data-id="' + id + '"><b>' + name + '</b> <button>Rename</button><button>Delete</button></li>')
      .join('');
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    call('POST', '', { name: form.elements.title.value }).then(show);
  };
  list.onclick = ({ target }) => {
    const path = '/' + target.parentElement.dataset.id;
    if (target.textContent === 'Rename') call('PATCH', path, { name: form.elements.title.value }).then(show);
    if (target.textContent === 'Delete') call('DELETE', path).then(show);
  };
  show();
</script>`,

  '/account': `<!doctype html><h1>Account</h1>
<form id="login"><label>Email <input name="email"></label><label>Password <input name="password" type="password"></label>
<button>Log in</button></form>
<label>Avatar <input type="file"></label><p role="status"></p>
<script>
  const status = document.querySelector('[role=status]');
  login.onsubmit = async (event) => {
    event.preventDefault();
    const session = await fetch('/api/login', { method: 'POST', body: new URLSearchParams(new FormData(login)) });
    status.textContent = session.ok ? 'Hello, ' + (await (await fetch('/api/me')).json()).name : 'Wrong password';
  };
  document.querySelector('[type=file]').onchange = async ({ target }) => {
    const body = new FormData();
    body.append('purpose', 'avatar');
    body.append('file', target.files[0]);
    status.textContent = (await fetch('/api/avatar', { method: 'POST', body })).ok ? 'Uploaded' : 'Upload failed';
  };
</script>`,

  '/live': `<!doctype html><h1>Live</h1><button id="ask">Ask</button><button id="watch">Watch</button>
<button id="join">Join</button><output></output>
<script>
  const output = document.querySelector('output');
  ask.onclick = async () => {
    const response = await fetch('/api/chat', { method: 'POST', body: 'Hi' });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) output.append(next.value);
  };
  watch.onclick = () => {
    new EventSource('/api/prices').addEventListener('price', ({ data }) => (output.value = '$' + JSON.parse(data).usd));
  };
  join.onclick = () => {
    const socket = new WebSocket('wss://chat.example.test/room');
    socket.onopen = () => socket.send(JSON.stringify({ type: 'join', user: 'ada' }));
    socket.onmessage = ({ data }) => output.append(data);
  };
</script>`,
};
