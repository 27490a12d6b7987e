"""The second step of reading: a recipe is followed, and nothing is guessed."""
