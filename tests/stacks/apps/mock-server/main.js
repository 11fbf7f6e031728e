// An app that, for development, takes its data from MSW's worker or from a mock server.
if (import.meta.env.VITE_MOCKS !== 'false') {
  const [{ setupWorker }, { handlers }] = await Promise.all([import('msw/browser'), import('./mocks/handlers.js')]);
  await setupWorker(...handlers).start();
}

async function api(path, json) {
  const headers = { authorization: `Bearer ${localStorage.token}`, 'content-type': 'application/json' };
  const init = { headers, method: json ? 'POST' : 'GET', body: json && JSON.stringify(json) };
  const response = await fetch(import.meta.env.VITE_API_URL + path, init);
  return response.ok ? response.json() : undefined;
}

async function show() {
  const notes = await api('/notes');
  const items = (notes ?? []).map((text) => Object.assign(document.createElement('li'), { textContent: text }));
  document.querySelector('ul').replaceChildren(...items);
  document.querySelector('h1').textContent = notes ? 'Notes' : 'Log in';
}

document.forms[0].onsubmit = async (event) => {
  event.preventDefault();
  const text = event.target.text.value;
  if (localStorage.token) await api('/notes', { text });
  else localStorage.token = (await api('/login', { name: text })).token;
  await show();
};
await show();
