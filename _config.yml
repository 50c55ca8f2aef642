title: pvakit
author: the pvakit authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, notebooks, out, "**.ipynb_checkpoints"]

# For a plain `jupyter-book build .`. `make book` runs the chapters with papermill and turns this off.
execute:
  execute_notebooks: cache
  timeout: 600

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    offline_pages: book/_tools
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_title: "pvakit: population viability from counts"
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    nb_execution_raise_on_error: true
    myst_heading_anchors: 3
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_custom_sections: [[Attributes, params_style]]
    toc_object_entries_show_parents: hide
    html_theme_options:
      logo:
        text: pvakit
      launch_buttons: {}
      navigation_with_keys: false
