"""The manual: ``sphinx-build -W doc doc/_build``."""

import re
import warnings

import matplotlib
import mne
from docutils import nodes
from numpydoc.xref import DEFAULT_LINKS

import mne_hht

matplotlib.use("Agg")

project = "mne-hht"
copyright = "the mne-hht developers"
release = mne_hht.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinxcontrib.bibtex",
    "sphinx_gallery.gen_gallery",
    "matplotlib.sphinxext.plot_directive",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
suppress_warnings = ["config.cache"]  # the gallery's settings hold a function

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 7}
html_sidebars = {"install": [], "performance": []}

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_aliases = {
    **{name: f"mne.{name}" for name in ("Epochs", "Evoked")},
    **{name: f"mne.time_frequency.{name}" for name in ("AverageTFR", "EpochsTFR")},
    **{name: f"mne_hht.{name}" for name in mne_hht.__all__ if name[0].isupper()},
    "Raw": "mne.io.Raw",
    # numpydoc would link these to sites whose inventories need a network.
    **{name: name for name in DEFAULT_LINKS},
}
numpydoc_xref_ignore = {"of", "or", "shape", "n_imfs"}

bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "author_year"

plot_formats = [("png", 100)]
plot_html_show_formats = plot_html_show_source_link = False
plot_pre_code = "import mne; mne.set_log_level('warning')"


def quiet_mne(gallery_conf, fname):
    mne.set_log_level("warning")
    warnings.filterwarnings("error", module="mne_hht")
    # The tutorial of a whole study shows this warning, without the builder's path.
    warnings.filterwarnings("always", "All trials of 'rest' came before")
    warnings.formatwarning = lambda text, kind, *_: f"{kind.__name__}: {text}\n"


sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "subsection_order": ["../tutorials/questions", "../tutorials/methods"],
    "within_subsection_order": "FileNameSortKey",
    "reset_modules": ("matplotlib", quiet_mne),
    "download_all_examples": False,
    "ignore_repr_types": r"matplotlib\.|mne\.viz\.",
    "remove_config_comments": True,
    "write_computation_times": False,
}

SITES = {
    "mne": "https://mne.tools/stable",
    "mne_connectivity": "https://mne.tools/mne-connectivity/stable",
}


def link_to_mne(app, env, node, content):
    """Link MNE's names by the pattern of its addresses, so the build needs no network."""
    target = node["reftarget"]
    if site := SITES.get(target.split(".")[0]):
        page = re.sub(
            r"(\.[A-Z]\w+)\..*", r"\1", target
        )  # a method is on its class's page
        return nodes.reference(
            "", "", content, refuri=f"{site}/generated/{page}.html#{target}"
        )
    return None


def setup(app):
    app.connect("missing-reference", link_to_mne)
