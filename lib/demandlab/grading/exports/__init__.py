"""What goes back to an LMS: a lesson's totals and feedback, and the term's total."""
