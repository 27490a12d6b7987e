"""Problem and Result: plain data."""
