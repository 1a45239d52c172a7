name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    name: Wheels on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install "cibuildwheel==4.*"
      - run: python -m cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: dist/*.whl

  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - run: pipx run build --sdist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*.tar.gz

  application:
    name: Application on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        # The application needs a C library as new as the one that it was built on.
        include:
          - { os: ubuntu-22.04, program: dist/ppgmonitor/ppgmonitor }
          - { os: macos-latest, program: dist/ppgmonitor.app/Contents/MacOS/ppgmonitor }
          - { os: macos-15-intel, program: dist/ppgmonitor.app/Contents/MacOS/ppgmonitor }
          - { os: windows-latest, program: dist/ppgmonitor/ppgmonitor.exe }
    defaults:
      run:
        shell: bash
    env:
      MACOSX_DEPLOYMENT_TARGET: "13.3"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - if: runner.os == 'Linux'
        run: |
          sh scripts/system-packages.sh test
          sudo apt-get install -y g++-12
          echo CXX=g++-12 >>"$GITHUB_ENV"
      - if: runner.os == 'Windows'
        run: |
          choco install innosetup --no-progress
          echo 'C:\Program Files (x86)\Inno Setup 6' >>"$GITHUB_PATH"
      - run: python -m pip install ".[app]"
      - run: python standalone/build.py --pack
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest tests/installed/test_program.py
        env:
          PPGMONITOR_PROGRAM: ${{ github.workspace }}/${{ matrix.program }}
      - uses: actions/upload-artifact@v4
        with:
          name: application-${{ matrix.os }}
          path: dist/ppgmonitor-*
