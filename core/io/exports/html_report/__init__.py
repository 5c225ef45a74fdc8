"""One self-contained HTML page about a plan. It loads nothing, so it opens with no network."""

from core.io.exports.html_report.page import report_html

__all__ = ["report_html"]
