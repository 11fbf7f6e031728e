/** One of the errors that OAuth and OpenID Connect define. */
export class Refusal extends Error {
  readonly code: string;
  readonly status: number;
  /** What the client is told in place of the message, which then goes only to the test's hints. */
  wording: string | undefined;

  constructor(code: string, description: string, status = 400) {
    // RFC 6749 allows no other characters there.
    super(description.replaceAll('"', "'").replace(/[^ -[\]-~]/g, '?'));
    this.code = code;
    this.status = status;
  }

  get fields(): Record<string, string> {
    return { error: this.code, error_description: this.wording ?? this.message };
  }
}

export const invalidRequest = (why: string): Refusal => new Refusal('invalid_request', why);
export const invalidGrant = (why: string): Refusal => new Refusal('invalid_grant', why);
export const invalidClient = (why: string): Refusal => new Refusal('invalid_client', why, 401);
export const loginRequired = (why: string): Refusal => new Refusal('login_required', why);
