"""Running submitted code in a confined process. Nothing here imports nbgrader."""
