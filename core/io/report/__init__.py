"""One self-contained HTML page about a plan. It loads nothing, so it opens with no network."""

from core.io.report.page import report_html

__all__ = ["report_html"]
