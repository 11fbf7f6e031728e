import axios from 'axios';
import { proxyPrefix } from './proxy-prefix.mts';

export function axiosFor(incoming: Request, baseURL: string) {
  const prefix = proxyPrefix(incoming.headers.get('x-playwright-proxy'));
  const client = axios.create({ baseURL });
  client.interceptors.request.use((config) => {
    return { ...config, url: prefix + client.getUri(config), baseURL: undefined, params: undefined };
  });
  return client;
}
