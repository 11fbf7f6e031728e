export const load = ({ url, fetch }) =>
  fetch(`${url.searchParams.get('upstream')}/products`).then(
    (response) => response.json(),
    () => ({ name: 'Failed' }),
  );
