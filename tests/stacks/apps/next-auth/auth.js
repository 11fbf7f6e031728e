const ISSUER = 'https://id.example.test/tenant';

export const options = {
  secret: 'fixture',
  providers: [
    {
      id: 'acme',
      name: 'Acme',
      type: 'oauth',
      wellKnown: `${ISSUER}/.well-known/openid-configuration`,
      clientId: 'shop',
      clientSecret: 'secret',
      idToken: true,
      checks: ['pkce', 'state', 'nonce'],
      profile: ({ sub, name }) => ({ id: sub, name }),
    },
  ],
  callbacks: {
    // next-auth leaves refreshing to the app.
    async jwt({ token, account }) {
      if (account) return { ...token, refresh: account.refresh_token };
      const { token_endpoint } = await (await fetch(`${ISSUER}/.well-known/openid-configuration`)).json();
      const body = new URLSearchParams({
        grant_type: 'refresh_token',
        refresh_token: token.refresh,
        client_id: 'shop',
        client_secret: 'secret',
      });
      return { ...token, isRefreshed: (await fetch(token_endpoint, { method: 'POST', body })).ok };
    },
    session: ({ session, token }) => ({ ...session, isRefreshed: token.isRefreshed }),
  },
};
