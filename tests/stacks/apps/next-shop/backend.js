export async function call(path, init = { cache: 'no-store' }) {
  const response = await fetch(`https://api.example.test${path}`, init);
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}

export const catalogue = () => call('/products', { cache: 'force-cache', next: { tags: ['products'] } });
