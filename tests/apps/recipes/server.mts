import '@angular/compiler';
import { createServer } from 'node:http';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  DOCUMENT,
  enableProdMode,
  ErrorHandler,
  platformCore,
  provideZonelessChangeDetection,
  REQUEST,
  ɵinternalCreateApplication as createApplication,
  ɵINJECTOR_SCOPE as INJECTOR_SCOPE,
} from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { listen } from '../listen.ts';
import { playwrightProxy } from './angular.mts';
import { axiosFor } from './axios.mts';
import { fetchFor } from './fetch.mts';

enableProdMode();

const USERS = 'https://users.example.test';

const recipes = {
  '/fetch': async (incoming) => (await fetchFor(incoming)(`${USERS}/users/1?full=true`)).json(),
  '/axios': async (incoming) => (await axiosFor(incoming, USERS).get('/users/1', { params: { full: true } })).data,
  '/angular': async (incoming) => {
    // The least that HttpClient needs. In an app, Angular's server rendering provides it, REQUEST included.
    const { injector } = await createApplication({
      platformRef: platformCore(),
      appProviders: [
        { provide: INJECTOR_SCOPE, useValue: 'root' },
        ErrorHandler,
        { provide: DOCUMENT, useValue: { cookie: '' } },
        { provide: REQUEST, useValue: incoming },
        provideZonelessChangeDetection(),
        provideHttpClient(withFetch(), withInterceptors([playwrightProxy])),
      ],
    });
    return firstValueFrom(injector.get(HttpClient).get(`${USERS}/users/1`, { params: { full: true } }));
  },
};

listen(
  createServer(async ({ url, headers }, response) => {
    response.end(JSON.stringify(await recipes[url](new Request(`http://${headers.host}${url}`, { headers }))));
  }),
);
