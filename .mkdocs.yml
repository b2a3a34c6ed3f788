# mkdocs build --strict -f .mkdocs.yml
site_name: symlindley
site_description: Derive, evaluate and check exact solutions of Lindley-type equations
site_dir: build/site
use_directory_urls: false  # so that the site also opens from a folder

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

hooks: [.ci/manual.py]
watch: [derivations, symlindley]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [.ci/manual.py:MarkdownDocstrings]
            docstring_style: null
            filters:  # the second hides what only the package calls
              - "!^_"
              - "!^(bounds|choice|chosen|diverges_from|law_class|method|require_stable)$"
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-mml-chtml.js

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

not_in_nav: /derivations/

nav:
  - index.md
  - Tutorial: getting-started.md
  - Notebook: notebook.md
  - How to:
      - Reproduce a closed form: closed-form.md
      - Verify at high precision: high-precision.md
      - Export LaTeX: latex.md
      - Make a table: tables.md
      - Draw a plot: plots.md
      - Use other libraries: libraries.md
      - Export code: code.md
      - Use measured data: data.md
  - Models:
      - Which are solved: models.md
      - Polynomial B: polynomial.md
      - M/D: deterministic.md
      - Piecewise polynomial B: piecewise.md
      - Phase-type B: phase-type.md
      - Rational A: rational-arrivals.md
      - G/G/1: general.md
      - Any B, by a fit: fitted.md
      - Sojourn and idle times: quantities.md
      - Busy periods: busy-period.md
      - Priority busy periods: priority.md
      - Traffic light: traffic-light.md
      - Periodic service: periodic-service.md
      - Chains: chains.md
      - Moment iteration: approximations.md
  - Reference:
      - Commands and queries: commands.md
      - Distributions: distributions.md
      - Verify: verify.md
      - Check: check.md
      - Simulate: simulate.md
      - Python API: api.md
      - Accuracy and limits: accuracy.md
      - Errata: errata.md
      - Performance: performance.md
      - Architecture: architecture.md
  - Gallery: derivations/README.md
