"""From rows of text to a table, whether its periods run down or across."""
