"""The first step of reading: all the tables are looked at together, and a recipe is made from their values."""
