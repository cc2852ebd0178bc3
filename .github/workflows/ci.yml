name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
        with:
          # One suite builds the first release's SDK.
          fetch-depth: 0
      - uses: mamba-org/setup-micromamba@v2
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - name: Fetch the EIP-4361 test vectors
        run: |
          git clone --quiet https://github.com/signinwithethereum/siwe "$RUNNER_TEMP/siwe"
          git -C "$RUNNER_TEMP/siwe" checkout --quiet e9f5b4e
      - run: bash .ci/run
        env:
          SIWE_VECTORS: ${{ runner.temp }}/siwe/test
