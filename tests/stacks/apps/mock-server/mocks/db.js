export const db = { users: [], notes: [] };

export function reset() {
  Object.assign(db, { users: ['ada'], notes: ['Seeded'] });
}
