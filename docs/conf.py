"""Sphinx's settings. `bash docs/build.sh` builds the manual."""

import re
from importlib.util import find_spec
from pathlib import Path

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

import hoomd_pgop

project = "hoomd_pgop"
release = hoomd_pgop.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "py:obj"

myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "groupwise"}
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
add_module_names = False
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"hoomd_pgop {release}"
html_show_copyright = False


class Needs(SphinxDirective):
    """A part of the reference that can only be read where a package imports."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        package = self.arguments[0]
        if find_spec(package):
            return self.parse_content_to_nodes()
        text = f"This part appears when the manual is built with the package {package} installed."
        return [nodes.note("", nodes.paragraph(text=text))]


class Readme(SphinxDirective):
    """The README, with its links made relative to this folder."""

    def run(self) -> list[nodes.Node]:
        path = Path(__file__).parents[1] / "README.md"
        self.env.note_dependency(str(path))
        text = re.sub(
            r"\]\((?!http|#)(docs/)?", lambda m: "](" if m[1] else "](../", path.read_text("utf-8")
        )
        self.state._renderer.nested_render_text(text, self.lineno)
        return []


def swap(old: str, new: str):
    def in_summary(app, kind, name, member, options, lines) -> None:
        if kind in ("property", "attribute") and lines:
            lines[0] = lines[0].replace(old, new)

    return in_summary


def setup(app) -> None:
    # Napoleon, at priority 500, would take what precedes a property's colon for its type.
    app.connect("autodoc-process-docstring", swap(": ", "\0"), priority=400)
    app.connect("autodoc-process-docstring", swap("\0", ": "), priority=600)
    app.add_directive("needs", Needs)
    app.add_directive("readme", Readme)
