// What most tests never use is loaded when one does.

export function loadProxyDriver(): typeof import('../browser/proxy/set-up') {
  return require('../browser/proxy/set-up');
}

export function loadRouteDriver(): typeof import('../browser/route/route-driver') {
  return require('../browser/route/route-driver');
}

export function loadAssetCache(): typeof import('../browser/assets/asset-cache') {
  return require('../browser/assets/asset-cache');
}

export function loadServerMocking(): typeof import('../server/all') {
  return require('../server/all');
}

export function loadContextConnection(): typeof import('../browser/context-connection') {
  return require('../browser/context-connection');
}
