"""The report: its content, its layout on one or two pages, and those pages as PDF."""
