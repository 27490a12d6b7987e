"""Judging a result, with none of the solvers' search code."""
