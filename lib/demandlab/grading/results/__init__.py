"""What comes out: grades.csv, feedback pages and the class report."""
