import { generate } from 'selfsigned';

/** A self-signed key and certificate for loopback and `real.example.test`. */
export async function certificate() {
  const altNames = [
    { type: 7, ip: '127.0.0.1' },
    { type: 2, value: 'localhost' },
    { type: 2, value: 'real.example.test' },
  ];
  const pems = await generate([{ name: 'commonName', value: `fixture ${Math.random()}` }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  return { key: pems.private, cert: pems.cert };
}
