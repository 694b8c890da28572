site_name: nversion
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [style.css]
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Start:
      - index.md
      - tutorial.md
      - concepts.md
  - Guides:
      - guides/documents.md
      - guides/mend.md
      - guides/rules.md
      - guides/domain.md
      - guides/teach.md
      - guides/combine.md
      - guides/migrate.md
  - Reference:
      - options.md
      - commands.md
      - api.md
      - formats.md
      - text.md
      - patterns.md
      - mending.md
      - specialists.md
      - recipes.md
      - transition-parsers.md
      - graph-parser.md
      - compact.md
      - neural.md
      - combining.md
      - evaluation.md
      - model-format.md
      - architecture.md
  - Figures:
      - benchmarks.md
      - benchmarks/mending.md
      - benchmarks/rules.md
      - benchmarks/text.md
      - benchmarks/documents.md
      - benchmarks/compact.md
      - benchmarks/teaching.md
      - benchmarks/systems.md
