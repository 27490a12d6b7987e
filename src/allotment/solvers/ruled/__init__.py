"""Assignments under rules on amounts: least loads, shared limits, limits on pairs and prices for leaving out."""
