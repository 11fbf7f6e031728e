import { isLoopback } from '../../../http/urls';

/** A namespace only looks like an address, and nothing fetches it. */
const ADDRESS =
  /(?<!xmlns(?::\w+)?=["'])(\b(?:https?|wss?|ftps?|git|ssh):\/\/|^\/\/|\b[a-z][a-z\d+]{0,20}:\/\/(?=(?:[^\s/@]*@)?[\w-]+\.)|(?<![^\s"'(])(?=www\.[\w-]+\.))(?:[^\s/@"'<>]*@)?([\w.-]*\w)/gi;

export function isHostName(text: string): boolean {
  return /^([a-z\d-]+\.)+[a-z]{2,}(:\d+)?$/i.test(text);
}

/** The text with each URL moved to a host that is nobody's. */
export function withTestHosts(text: string): string {
  return text.replace(ADDRESS, (whole, scheme: string, host: string) =>
    /\.(test|example|invalid)$/i.test(host) || isLoopback(host) ? whole : `${scheme}example.test`,
  );
}
