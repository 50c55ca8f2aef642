name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm  # Debian packages Chromium for apt; Ubuntu has only a snap
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
