"""A result as tables and map layers."""
