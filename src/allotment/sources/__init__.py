"""How good a pair is. Each source answers the questions in `base.Source`."""
