export default defineEventHandler((event) =>
  $fetch(`${getQuery(event).upstream}/products`, { retry: 0 }).catch(() => ({})),
);
