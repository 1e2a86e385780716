site_name: signofrac
site_description: Finds and proves the global optimum of mixed-integer signomial and fractional programs
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/modeling.md
      - guides/units.md
      - guides/tables.md
      - guides/formulas.md
      - guides/conditions.md
      - guides/geometric.md
      - guides/objectives.md
      - guides/analysis.md
      - guides/robust.md
      - guides/certificates.md
      - guides/watching.md
      - guides/parallel.md
  - Other systems:
      - guides/from-gpkit-and-cvxpy.md
      - guides/pyomo.md
      - guides/ampl.md
      - guides/sympy.md
  - Reference:
      - reference/statuses.md
      - reference/tolerances.md
      - reference/command-line.md
      - reference/api.md
      - .mod files: reference/mod-files.md
      - .nl files: reference/nl-files.md
      - reference/certificate-format.md
  - The papers:
      - papers/shirin-nejad.md
      - papers/sums-of-ratios.md
  - Inside:
      - how-it-works.md
      - benchmark.md
      - contributing.md

theme:
  name: readthedocs
  highlightjs: false # it would come from another host, so Pygments colours the code
  navigation_depth: 2
extra_css: [theme/manual.css]

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: "\u00a0" # the theme draws the icon, and a ¶ would show in search results

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/theme/api.py]
            heading_level: 3
            members_order: source
            filters: ["!^_", "^__getitem__$"]
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
