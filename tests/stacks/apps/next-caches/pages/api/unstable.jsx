import { readUnstable } from '../../cms';

export default async function handler(_request, response) {
  response.send(`<h1>${await readUnstable('title')}</h1>`);
}
