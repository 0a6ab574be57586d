title: Five epidemic models, recomputed
author: the epimodels-book contributors
copyright: "2026"
logo: ""

# Put the book's address on GitHub or GitLab here, and each chapter gains a Binder button.
# On GitHub it gains a Colab button too.
repository:
  url: ""
  branch: main
launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

# Only the files in _toc.yml are pages, and these folders need not even be searched.
exclude_patterns: [".*", benchmarks, binder, data, dist, epibook, epimodels, make.py, node_modules, tests]

# epibook.build.extension executes the notebooks, with papermill, before Sphinx reads them.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, linkify]

bibtex_bibfiles: [book/references.bib]

html:
  favicon: book/_static/icon.svg
  home_page_in_navbar: false  # the title above the contents already leads there
  extra_footer: >-
    <p>These are teaching models, not guidance for public health.
    The text and its translations were written by an AI language model.</p>

latex:
  use_jupyterbook_latex: false

sphinx:
  recursive_update: true
  config:
    # Named in full, to leave out Thebe, which puts a faulty script on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx.ext.autodoc
      - sphinx.ext.mathjax
      - sphinx-mathjax-offline
      - sphinxcontrib.bibtex
      - epibook.build.extension
    language: en
    nb_custom_formats:
      .py: [nbformat.reads, {as_version: 4}]
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 4
    myst_dmath_double_inline: true
    myst_linkify_fuzzy_links: false
    mathjax3_config:
      # Centred, an equation with a tag would start in the middle of a phone's screen.
      chtml: {mtextInheritFont: true, displayAlign: left, displayIndent: 1em}
    copybutton_prompt_text: ">>> |\\.\\.\\. "  # an example is copied without prompts or output
    copybutton_prompt_is_regexp: true
    napoleon_use_param: false  # arguments that share a description share one entry
    napoleon_attr_annotations: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    toc_object_entries: false
    add_module_names: false
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_context: {default_mode: auto}
    html_show_copyright: false
    html_use_index: false
    html_theme_options:
      navbar_persistent: []
