"""What the columns of a table of ranked lists are."""
