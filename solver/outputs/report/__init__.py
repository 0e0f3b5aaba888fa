"""A schedule's report. It is made on every run, so it does without matplotlib."""

from .page import schedule_report

__all__ = ["schedule_report"]
