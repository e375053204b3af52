site_name: moia_rs
site_description: Multi-objective optimisation with immune algorithms and Gaussian processes
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
# The pages then open from a folder, with no server.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: { warnings: false }
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-front.md
      - tutorials/slow-simulator.md
      - tutorials/deck.md
      - tutorials/laboratory.md
  - How to:
      - how-to/modelling.md
      - how-to/conditions.md
      - how-to/formulas.md
      - how-to/scenarios.md
      - how-to/small-budgets.md
      - how-to/messy-results.md
      - how-to/long-runs.md
      - how-to/deciding.md
      - how-to/report.md
      - how-to/simulators.md
      - how-to/batches.md
      - how-to/tables.md
      - how-to/earlier-studies.md
      - how-to/related.md
      - how-to/campaigns.md
      - how-to/programs.md
      - how-to/decks.md
      - how-to/compiled.md
      - how-to/clusters.md
      - how-to/other-packages.md
      - how-to/comparing.md
  - Reference:
      - reference/python.md
      - reference/toml.md
      - reference/command-line.md
      - reference/glossary.md
      - reference/promises.md
      - reference/stores.md
      - reference/limits.md
      - figures.md
  - Explanation:
      - explanation/algorithms.md
      - explanation/guided.md
      - explanation/mosaic.md
      - explanation/explanations.md
      - explanation/papers.md
      - explanation/architecture.md
