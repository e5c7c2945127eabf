name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    # Debian has the two software Vulkan drivers that the GPU tests run on.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  # The GPU tests run on the virtual Metal device of macOS, and on WARP, the software adapter of DirectX 12.
  others:
    name: ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        # A login shell, so that the programs from conda-forge are found.
        shell: bash -el {0}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: tests
          create-args: --channel conda-forge python=3.12 pip openjpeg
      - run: rustup default 1.95
      - run: cargo test --locked
      - run: cargo build --locked -p voxwave-capi
      - run: pip install ./python hypothesis pytest
      - run: pytest python/tests/test_{coding,format}.py
