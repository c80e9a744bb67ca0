"""Results as files: tables, figures and the HTML report. No mathematics."""

from contin._report.folder import write_folder
from contin._report.page import write_report
from contin._report.tables import csv_text, latex_text

__all__ = ["csv_text", "latex_text", "write_folder", "write_report"]
