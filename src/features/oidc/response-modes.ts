import { escaped, page, redirect, withFields } from './messages';

export type Fields = Record<string, string>;
type Responder = (redirectUri: string, fields: Fields) => Response;

/** The ways to hand a client the outcome of a login. */
export const RESPONSE_MODES = new Map<string, Responder>([
  ['query', (uri, fields) => redirect(withFields(uri, 'search', fields))],
  ['fragment', (uri, fields) => redirect(withFields(uri, 'hash', fields))],
  ['form_post', postForm],
  ['web_message', (uri, response) => postMessage(uri, { type: 'authorization_response', response })],
  ['okta_post_message', postMessage],
]);

function postForm(uri: string, fields: Fields): Response {
  const inputs = Object.entries(fields).map(
    ([name, value]) => `<input type="hidden" name="${name}" value="${escaped(value)}">`,
  );
  const form = `<form method="post" action="${escaped(uri)}">${inputs.join('')}<noscript><button>Continue</button></noscript></form>`;
  return page('Signing in', `${form}<script>document.forms[0].submit()</script>`);
}

function postMessage(uri: string, message: object): Response {
  // A "</script>" in the state would end the script.
  const args = JSON.stringify([message, new URL(uri).origin]).replaceAll('<', '\\u003c');
  return page('Signing in', `<script>(parent === self ? opener : parent).postMessage(...${args})</script>`);
}
