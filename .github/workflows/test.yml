name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # The shaders run on lavapipe on Linux, Metal on macOS and WARP on Windows.
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update --no-self-update stable && rustup default stable
      - run: scripts/test --no-fail-fast
      - run: scripts/test-python
        if: runner.os == 'Linux'
      - run: scripts/lint-web
        if: runner.os == 'Linux'
      - run: CHROMIUM=$(command -v google-chrome) scripts/test-web
        if: runner.os == 'Linux'
      - run: cargo run --release --locked -- devices
