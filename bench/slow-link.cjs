// Stands in front of the server at TARGET as a distant one would: a round trip of 40 ms, and 50 Mbit/s for all connections together.
const { connect, createServer } = require('node:net');

const [ONE_WAY, BYTES_PER_MS] = [20, 50_000 / 8];

/** Gives each chunk the time at which the link would have carried it. */
function lane() {
  let freeAt = 0;
  return (from, to, notBefore = 0) => {
    const queue = [];
    const next = () => {
      while (queue[0]?.at <= performance.now()) {
        const { chunk } = queue.shift();
        if (chunk) to.write(chunk);
        else to.end();
      }
      if (queue.length > 0) setTimeout(next, queue[0].at - performance.now());
    };
    const add = (chunk) => {
      freeAt = Math.max(freeAt, performance.now()) + (chunk?.length ?? 0) / BYTES_PER_MS;
      if (queue.push({ chunk, at: Math.max(freeAt, notBefore) + ONE_WAY }) === 1) next();
    };
    from
      .on('data', add)
      .on('end', add)
      .on('error', () => to.destroy());
  };
}

const [up, down] = [lane(), lane()];
createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
  const server = connect({ port: Number(process.env.TARGET), host: '127.0.0.1', allowHalfOpen: true, noDelay: true });
  // A new connection costs a round trip.
  up(client, server, performance.now() + 2 * ONE_WAY);
  down(server, client);
}).listen(Number(process.env.PORT), '127.0.0.1');
