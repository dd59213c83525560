"""What comes out: grades.csv, feedback pages, the class report and files for an LMS."""
