"""Exams in which no two papers are alike: drawing the papers, and marking them."""
