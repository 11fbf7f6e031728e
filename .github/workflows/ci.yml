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
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: ${{ matrix.command }}
        env:
          # Firefox refuses to run as root from a home folder that someone else owns.
          HOME: /root
