"""``epimodels report``: the book's analysis for a reader's own model and data.

``request`` checks the input before anything slow begins. Then ``notebook`` passes a ``Report`` to
each function of ``sections``. Every saved report imports these two names, so they keep working,
with all that its cells call on them.
"""

from epibook.report import sections
from epibook.report.page import Report

__all__ = ["Report", "sections"]
