name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  replicate:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4.2.2
      - uses: actions/setup-python@v5.6.0
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache@v4.2.3
        with:
          path: data
          key: data-${{ hashFiles('data.dvc') }}
      - run: make lint
      - run: make pull
      - run: make check
      - name: Show the verdicts
        if: always() && hashFiles('outputs/check/summary.md')
        run: cat outputs/check/summary.md >> "$GITHUB_STEP_SUMMARY"
      - run: make test LONG=1
