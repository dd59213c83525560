"""From bytes to rows of text, and what one cell or heading says."""
