"""`demandlab site`: a book made by Sphinx, and beside it the lessons to run in JupyterLite."""

from demandlab.classroom.site.building import build_site

__all__ = ["build_site"]
