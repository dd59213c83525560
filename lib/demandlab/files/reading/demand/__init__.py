"""From a table to one value for each product and period."""
