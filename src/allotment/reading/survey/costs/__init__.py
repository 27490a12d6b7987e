"""What the columns of a table of costs are."""
