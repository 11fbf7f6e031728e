import { cpus } from 'node:os';

/** Each row is `[work, contender, baseline, target]`, for the ratio of their medians. */
const RATIOS = [
  ...['proxy', 'proxy, MSW', 'proxy, strict', 'proxy, server mocking'].flatMap((name) => [
    ['cold load', name, 'none', 'at most 1.2'],
    ['cold load', name, 'raw', 'under 1'],
  ]),
  ['cold load', 'raw', 'none'],
  ['cold load', 'route', 'raw', 'at most 1.05'],
  ['cold load', 'route, MSW', 'raw', 'at most 1.05'],
  ...['distant load', 'distant load, 10 mocks'].flatMap((work) => [
    [work, 'none', 'route, cached', 'at least 2'],
    [work, 'none', 'proxy, cached', 'at least 2.5'],
    [work, 'route, cached', 'bare cache', 'at most 1.1'],
    [work, 'proxy, cached', 'bare cache', 'under 1'],
  ]),
  ['distant Next.js load', 'none', 'route, cached'],
  ['distant Next.js load', 'none', 'proxy, cached'],
  ['Vite load', 'proxy', 'none'],
  ['Vite load', 'raw', 'none'],
  ['Vite load', 'route', 'raw'],
  ['repeat load', 'raw', 'proxy', 'at least 4'],
  ['browser fetch', 'raw', 'proxy', 'at least 1.3'],
  ['loading', 'routewright', 'Playwright', 'at most 0.1'],
  ['install', 'git', 'tarball', 'at most 3'],
  ['install, CPU', 'git', 'tarball', 'at most 3'],
  ['proxied HTTPS request', 'proxy', 'direct', 'at most 2'],
  ['repeat load', 'route', 'raw'],
  ['repeat load', '@msw/playwright', 'proxy'],
  ['browser fetch', 'route', 'raw', 'at most 1.1'],
  ['browser fetch', '@msw/playwright', 'raw'],
  ['browser fetch', 'route, 1,000 mocks', 'route', 'at most 1.1'],
  ['register 500', 'raw', 'route', 'at least 4'],
  ['Next.js server fetch', "Next's fixture", 'hook', 'at least 15'],
  ['Next.js server fetch', "Next's fixture", 'next-testmode', 'at least 5'],
  ['Node server fetch', 'hook', 'direct', 'at most 2'],
  ...['mounted browser fetch', 'mounted server fetch'].flatMap((work) => [
    [work, 'fetch app', 'plain', 'at most 1.2'],
    [work, 'listener', 'plain', 'at most 1.5'],
  ]),
  ['mocked test, Express', 'after-mocks', 'never + own start', 'at most 1'],
  ['mocked test, next start', 'after-mocks', 'never + own start', 'at most 1'],
  ['untagged request', 'hook', 'no hook', 'at most 1.1'],
  ['test with no mocks', 'fixture', 'plain', 'at most 1.05'],
  ['operations', 'valid', 'all', '1'],
  ['OpenAPI start', 'cold', 'JSON.parse', 'at most 3'],
  ['OpenAPI start', 'cold', 'later', 'over 100'],
  ['checked browser fetch', 'checked', 'plain', 'at most 1.3'],
  ['checked server fetch', 'checked', 'plain', 'at most 1.3'],
  ...['tree, union', 'tree, union, typo', 'tree, discriminator', 'tree, discriminator, typo'].map((work) => [
    work,
    '10,000',
    '1,000',
    'about 10',
  ]),
  ['Stripe list', 'stateful', 'stateless', 'at most 5'],
  ['Stripe list', 'stateful, 10 rows', 'stateless, 10 rows', 'at most 5'],
  ['per server request', '10,000', '1,000', 'about 1'],
  ['per browser request', '10,000', '1,000', 'about 1'],
  ['HAR load per entry', '10,000', '1,000', 'about 1'],
  ['HAR look-up', '10,000', '1,000', 'about 1'],
  ...['HAR bytes per round', 'HAR recording per round', 'HAR replay per round'].map((work) => [
    work,
    '5,000',
    '500',
    'about 1',
  ]),
  ...['stream', 'sse', 'llm', 'live stream', 'live sse', 'live llm'].map((name) => [
    `server burst, ${name}`,
    '200,000',
    '20,000',
    'about 10',
  ]),
  ['browser burst, sse', '200,000', '20,000', 'about 10'],
  ['MB of heap', 'test 500', 'test 100', 'about 1'],
  ['MB of Next.js heap', 'test 300', 'test 100', 'about 1'],
];

function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * fraction;
  const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return below + (above - below) * (position % 1);
}

export default class BenchReporter {
  samples = new Map();
  failed = new Set();

  onTestEnd(test, result) {
    if (result.duration > 5000) console.error(`${test.title} took ${Math.round(result.duration / 1000)} s`);
    if (result.errors.length > 0) this.failed.add(test.title);
    for (const error of result.errors) console.error(`${test.title}: ${error.stack ?? error.message}`);
    for (const { description } of result.annotations.filter(({ type }) => type === 'sample')) {
      const [work, contender, value] = JSON.parse(description);
      const key = `${work}: ${contender}`;
      this.samples.set(key, [...(this.samples.get(key) ?? []), value]);
    }
  }

  onError(error) {
    console.error(error.stack ?? error.message);
  }

  onEnd() {
    console.log(
      `${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\nMedian (quartiles) of n, in ms unless named:`,
    );
    for (const [key, values] of this.samples) {
      const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) =>
        Number(quantile(values, fraction).toPrecision(4)),
      );
      console.log(`  ${key.padEnd(48)} ${median} (${low}–${high}) of ${values.length}`);
    }
    console.log('\nRatios of medians:');
    for (const [work, contender, baseline, target] of RATIOS) {
      const [above, below] = [contender, baseline].map((name) => this.samples.get(`${work}: ${name}`));
      if (!above || !below) continue;
      const ratio = (quantile(above, 0.5) / quantile(below, 0.5)).toFixed(2);
      console.log(
        `  ${`${work}: ${contender} / ${baseline}`.padEnd(60)} ${ratio}${target ? `  (target: ${target})` : ''}`,
      );
    }
    if (this.failed.size > 0) console.log(`\nThese failed, so figures are missing: ${[...this.failed].join('; ')}`);
  }
}
