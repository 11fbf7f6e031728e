/** An OAuth client makes these up for each login, and checks that the first two come back. */
export const OF_ONE_LOGIN = ['state', 'nonce', 'code_challenge'];

/** When a URL or a form is signed, these say when, and so differ in each run. */
const OF_A_SIGNATURE = /^(x-(amz|goog)-date|expires|s[te]|sk[te]|oauth_(timestamp|nonce))$/i;

/** By the names in its query or form, whether a request begins a login or a logout. */
export function beginsLogin(names: string[]): boolean {
  if (names.includes('post_logout_redirect_uri')) return true;
  return names.includes('client_id') && (names.includes('response_type') || names.includes('redirect_uri'));
}

/** Those of a query's or a form's names whose values a client makes up for each request, so that they tell none apart. */
export function madeAfresh(names: string[]): string[] {
  const isSigned = names.some((name) => /signature$|^sig$/i.test(name));
  const ofSignature = isSigned ? names.filter((name) => OF_A_SIGNATURE.test(name)) : [];
  return beginsLogin(names) ? [...OF_ONE_LOGIN, ...ofSignature] : ofSignature;
}
