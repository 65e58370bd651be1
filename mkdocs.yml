site_name: vminlab
use_directory_urls: false  # the built manual opens from a folder, with no server
exclude_docs: "*.py"
theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
plugins:
  - search
markdown_extensions:
  - pymdownx.superfences
  - toc:
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Guides:
      - diagram.md
      - options.md
      - plant.md
      - wall.md
      - flowsheet.md
      - arrangements.md
      - fitting.md
      - your-data.md
      - sweeps.md
  - Reference:
      - case.md
      - commands.md
      - results.md
      - python.md
      - limits.md
  - Methods:
      - column.md
      - ideal.md
      - thermodynamics.md
      - validation.md
      - speed.md
      - architecture.md
