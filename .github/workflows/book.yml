# Publishes the book. First choose "GitHub Actions" under Settings > Pages > Source.
name: Book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # The build itself finds out which of these frames are still good.
      - uses: actions/cache@v4
        with:
          path: build/book/_frames
          key: frames-${{ github.sha }}
          restore-keys: frames-
      - run: python -m pip install uv
      - run: >-
          python -m uv run --isolated --group book
          sphinx-build -W -d build/doctrees -c docs . build/book
          -D "repository=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          -D "branch=$GITHUB_REF_NAME"
      - uses: actions/upload-pages-artifact@v4
        with:
          path: build/book

  deploy:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
