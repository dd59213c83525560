"""Marking written answers in a workbook, and reading the marks back."""
