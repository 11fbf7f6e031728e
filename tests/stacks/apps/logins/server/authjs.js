import { Auth } from '@auth/core';
import GitHub from '@auth/core/providers/github';
import GitLab from '@auth/core/providers/gitlab';
import Keycloak from '@auth/core/providers/keycloak';
import Okta from '@auth/core/providers/okta';
import { ACME, GITHUB, GITLAB, KEYCLOAK, OKTA } from '../issuers.js';

const client = { clientId: 'shop', clientSecret: 'secret' };

const config = {
  basePath: '/auth',
  secret: 'fixture',
  trustHost: true,
  providers: [
    { id: 'acme', name: 'Acme', type: 'oidc', issuer: ACME, checks: ['pkce', 'state', 'nonce'], ...client },
    { id: 'unset', name: 'Unset', type: 'oidc', issuer: ACME, clientId: process.env.NO_SUCH_SETTING },
    Keycloak({ issuer: KEYCLOAK, ...client }),
    Okta({ issuer: OKTA, ...client }),
    GitHub({ enterprise: { baseUrl: GITHUB }, ...client }),
    GitLab({ baseUrl: GITLAB, ...client }),
  ],
  callbacks: {
    jwt: ({ token, account }) => ({ account, ...token }),
    session: ({ session, token }) => ({ ...session, account: token.account }),
  },
};

export const authjs = (request) => Auth(request, config);
