# `make docs` builds the manual into build/site. Its pages load nothing from other hosts.
site_name: gaussym
site_description: Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems
site_dir: build/site
use_directory_urls: false  # so that the pages can be opened as files
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site/style.css]
hooks: [docs/site/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search: {separator: '[\s\-_.,()\[\]"=]+'}  # so that "negativity" finds log_negativity(a, b)
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warnings: false}  # types are left to the annotations
            extensions: [docs/site/properties.py]
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Tutorials:
      - Tasks:
          - tutorials/latex.md
          - tutorials/code.md
          - tutorials/check.md
          - tutorials/paper.md
      - Worked problems:
          - tutorials/cooling.md
          - tutorials/monitoring.md
          - tutorials/amplifier.md
          - tutorials/sensor.md
  - Guide:
      - Models:
          - guide/ports.md
          - guide/nonlinear.md
          - guide/time.md
          - guide/baths.md
          - guide/circuits.md
          - guide/dynamics.md
      - Measurements:
          - guide/measurement.md
          - guide/monitoring.md
          - guide/outputs.md
      - Spectra of the drift:
          - guide/exceptional-points.md
          - guide/eigenvalues.md
      - Lattices:
          - guide/lattices.md
          - guide/sizes.md
          - guide/bands.md
          - guide/any-length.md
      - Working with results:
          - guide/limits.md
          - guide/calculus.md
          - guide/sweeps.md
          - guide/figures.md
          - guide/derivations.md
          - guide/claims.md
  - Reference:
      - reference/model-files.md
      - reference/observables.md
      - reference/command-line.md
      - reference/python.md
      - reference/docstrings.md
      - reference/conventions.md
      - reference/kernels.md
      - reference/methods.md
      - reference/performance.md
  - Development:
      - development/contributing.md
      - development/architecture.md
      - development/extending.md
      - development/paper-steps.md
