# The documentation site: `mkdocs serve` shows it, and `mkdocs build` writes it. It loads nothing from the network.
site_name: sizebound
site_description: Size hybrid energy systems exactly, and measure how near metaheuristics come to the proven optimum
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [site/style.css]
hooks: [docs/site/equations.py, docs/site/repository.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            preload_modules: [energy_system, heuristics, simulation]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - homer.md
      - glossary.md
      - citing.md
  - Describe a system:
      - case-files.md
      - series.md
      - costs.md
      - model.md
      - dispatch-rules.md
      - own-rule.md
  - Find the optimum:
      - proofs.md
      - design-report.md
      - sweeps.md
      - exact.md
      - milp.md
      - certificates.md
  - Compare algorithms:
      - algorithms.md
      - own-optimiser.md
      - studies.md
      - reports.md
      - gaps.md
      - fronts.md
      - benchmark.md
  - Case studies:
      - The five papers: case-studies/README.md
      - case-studies/wind_hydrogen.md
      - case-studies/pv_wind_fuel_cell.md
      - case-studies/battery_hydrogen.md
      - case-studies/hydrogen_yield.md
      - case-studies/hydro_wind.md
  - Reference:
      - python.md
      - api.md
      - your-computer.md
      - speed.md
      - contributing.md
