/** A test that passes seldom has anything to explain. */
export function loadReport(): typeof import('./all') {
  return require('./all');
}
