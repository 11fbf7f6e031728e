import { isLoopback } from '../../http/urls';

/** A namespace only looks like an address, and nothing fetches it. */
const ADDRESS = /(?<!xmlns(?::\w+)?=["'])(\b(?:https?|wss?|ftps?|git|ssh):\/\/|^\/\/)(?:[^\s/@"'<>]*@)?([\w.-]*\w)/gi;

/** The text with each URL moved to a host that is nobody's. */
export function withTestHosts(text: string): string {
  return text.replace(ADDRESS, (whole, scheme: string, host: string) =>
    /\.(test|example|invalid)$/i.test(host) || isLoopback(host) ? whole : `${scheme}example.test`,
  );
}
