"""Flags in, library calls, text out."""
