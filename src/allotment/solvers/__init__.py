"""A folder per objective, a file per algorithm."""
