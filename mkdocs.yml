# `make docs` builds the manual into site/. It opens from there without a server or a network.
site_name: grouped-mortality
use_directory_urls: false
hooks: [docs/site/hooks.py]
exclude_docs: /site/*.py

theme:
  name: material
  font: false  # Web fonts would need the network.
  palette: {primary: teal, accent: teal}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra:
  generator: false
  polyfills: [site/iframe-worker.js]  # Without one of this name, the offline plugin fetches it from a CDN.
extra_css: [site/manual.css]

plugins:
  - search:
      separator: '[\s\-.,:()/]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {warnings: false}  # Keywords that **settings takes are listed as arguments.

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:  # With --strict, each of these fails the build.
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Using it:
      - your-data.md
      - data-checks.md
      - pricing.md
      - basis.md
      - book.md
      - report.md
      - production.md
  - Methods and evidence:
      - methods.md
      - models.md
      - results.md
      - performance.md
  - Reference:
      - settings.md
      - reference.md
      - kedro.md
      - architecture.md
