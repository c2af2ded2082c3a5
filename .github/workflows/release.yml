# Builds the wheel and the program for each platform, tries both, and keeps them as artifacts. It publishes nothing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install the tools
        run: |
          rustup toolchain install stable --profile minimal --target "$TARGET"
          rustup default stable
          python -m pip install "maturin[zig]>=1.9.4,<2" cargo-zigbuild
      # Zig links against glibc 2.17, so that both run on old clusters.
      - name: Build for Linux
        if: runner.os == 'Linux'
        run: |
          maturin build --release --zig --compatibility manylinux2014 --target "$TARGET" --out dist
          cargo zigbuild --release --locked --target "$TARGET.2.17"
      - name: Build for macOS or Windows
        if: runner.os != 'Linux'
        run: |
          maturin build --release --target "$TARGET" --out dist
          cargo build --release --locked --target "$TARGET"
      - name: Try both
        run: |
          program=misreport
          if [[ $RUNNER_OS == Windows ]]; then program=misreport.exe; fi
          cp "target/$TARGET/release/$program" dist/
          "dist/$program" search quick --out "$RUNNER_TEMP/quick"
          python -m pip install dist/*.whl
          python -m misreport prove --rule python/tests/rules.py:proportional -k 2 --agents 4 --out "$RUNNER_TEMP/four.json"
          python scripts/check_certificate.py "$RUNNER_TEMP/four.json" --rule python/tests/rules.py:proportional
      - uses: actions/upload-artifact@v4
        with:
          name: misreport-${{ matrix.target }}
          path: dist/
