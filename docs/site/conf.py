"""Sphinx settings for the book. The source is the repository's root, so relative links hold."""

project = "scatools"
author = "the scatools contributors"
copyright = author

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["*.md", "docs/**", "lectures/**"]
exclude_patterns = [".*", "**/.ipynb_checkpoints", "build", "scatools-*"]

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

# The notebooks are committed executed, and the tests keep their outputs true.
nb_execution_mode = "off"
# A page has no kernel, so an explorer shows its still picture. A high number is a low priority.
nb_mime_priority_overrides = [
    ("html", "application/vnd.jupyter.widget-view+json", 900),
    ("html", "application/vnd.scatools.outcome+json", 901),
]

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "furo"
html_title = "scatools"
html_extra_path = ["extra"]
html_copy_source = False
