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
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # The tutorials download their recordings here; the tests use what is there.
      - uses: actions/cache@v4
        with:
          path: ~/mne_data
          key: data-${{ hashFiles('mne_hht/datasets/manifest.tsv') }}
      - run: mkdir -p ~/mne_data && MNE_DATA=~/mne_data .ci/run
