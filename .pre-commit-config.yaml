# The linters of CI, at the versions in pyproject.toml: ruff, clang-format, mypy and import-linter.
repos:
  - repo: local
    hooks:
      - id: lint
        name: format, lint, types and layers
        entry: bash .ci/lint --fix
        language: system
        files: \.(py|pyi|toml|h|cpp|cu)$|^\.importlinter$
        pass_filenames: false
