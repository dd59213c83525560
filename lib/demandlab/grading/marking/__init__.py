"""From one submitted notebook to the points that it earned."""
