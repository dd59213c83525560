"""Getting lessons to students: the build, their workspace and their progress."""
