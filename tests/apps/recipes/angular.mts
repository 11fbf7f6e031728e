import type { HttpInterceptorFn } from '@angular/common/http';
import { inject, REQUEST } from '@angular/core';
import { proxyPrefix } from './proxy-prefix.mts';

export const playwrightProxy: HttpInterceptorFn = (request, next) => {
  const incoming = inject(REQUEST, { optional: true });
  const prefix = incoming && proxyPrefix(incoming.headers.get('x-playwright-proxy'));
  return next(prefix ? request.clone({ url: prefix + new URL(request.url, incoming.url) }) : request);
};
