import { probe } from '../../../probe';

export async function POST(request) {
  return Response.json(await probe(await request.json(), (url, init) => fetch(url, init)));
}
