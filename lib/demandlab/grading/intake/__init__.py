"""From a download or a folder to one attempt per student in submitted/."""
