// Has every name but those of loopback fail to resolve, with no query sent.
const dns = require('node:dns');

const unknown = (hostname) =>
  Object.assign(new Error(`getaddrinfo ENOTFOUND ${hostname}`), {
    code: 'ENOTFOUND',
    syscall: 'getaddrinfo',
    hostname,
  });
const { lookup } = dns;
const failing = (host, ...rest) =>
  /^(127\.|localhost$)/.test(host) ? lookup(host, ...rest) : process.nextTick(rest.at(-1), unknown(host));
dns.lookup = Object.defineProperties(failing, Object.getOwnPropertyDescriptors(lookup));
dns.promises.lookup = (host) => Promise.reject(unknown(host));
dns.promises.resolve4 = dns.promises.lookup;
