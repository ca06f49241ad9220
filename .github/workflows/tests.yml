# Runs the linters, and every test that needs neither real data nor a heavy program.
name: tests
on: [push, pull_request]
permissions:
  contents: read

jobs:
  make:
    name: make ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test]
    runs-on: ubuntu-24.04
    # The system that we test on. A fixed Rust also keeps a new clippy lint from failing an unrelated change.
    container:
      image: rust:1.95-bookworm
      # The tests check that killed children are gone, which needs a first process that reaps orphans.
      options: --init
    timeout-minutes: 90
    env:
      CARGO_INCREMENTAL: 0
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/cache@v4
        with:
          path: |
            /usr/local/cargo/registry
            target/release
          key: ${{ matrix.target }}-${{ hashFiles('Cargo.lock') }}
      - name: make ${{ matrix.target }}
        run: |
          git config --global --add safe.directory "$PWD"
          make ${{ matrix.target }}
