name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        command:
          - bash .ci/run
          - npm run test:compat
          - npm run test:stacks -- python-clients ruby-clients php-clients go-clients java-clients
          - npm run test:stacks -- mock-server browse next-dev next-dev-oldest next-start-oldest nuxt-own
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: ${{ matrix.command }}
        env:
          # Firefox refuses to run as root from a home folder that someone else owns.
          HOME: /root

  system:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/setup-python@v5
        with:
          python-version: '3.12'
      - run: python -m pip install requests
      - run: npm run test:stacks -- msw-in-server mock-server next-dev nuxt-own
      - run: npx playwright test --project=route --project=proxy --project=features --project=unit --project=examples
        if: ${{ !cancelled() }}
      - run: npx playwright test --project=server --project=runner app-server-several adoption
        if: ${{ !cancelled() }}
      - run: npx playwright test --project=runner --grep "process tree goes with its worker"
        if: ${{ !cancelled() }}

  webkit:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm run setup
      - run: npx playwright install --with-deps webkit
      - run: npx playwright test --project=webkit --project=webkit-proxy
        env:
          ROUTEWRIGHT_WEBKIT: 1
