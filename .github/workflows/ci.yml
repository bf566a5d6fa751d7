name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

# Rust is pinned, because the lints of a new release would fail a commit that has not changed. Keep the container's tag in step.
env:
  PINNED_RUST: 1.95.0

jobs:
  # lavapipe, SwiftShader, GL and Chromium. Debian has all four as packages.
  linux:
    runs-on: ubuntu-latest
    container: rust:1.95.0-bookworm
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: bash .ci/run

  # Hosted Windows machines have no GPU, so DX12 gives them WARP.
  native:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: windows-warp, os: windows-latest, backend: dx12 }
          - { name: macos-metal, os: macos-latest, backend: metal }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      WGPU_BACKEND: ${{ matrix.backend }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ env.PINNED_RUST }} --profile minimal --no-self-update
      - run: rustup default ${{ env.PINNED_RUST }}
      - run: cargo run --locked -- check
      - run: cargo test --locked

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.89 --profile minimal
      - run: cargo +1.89 check --locked
