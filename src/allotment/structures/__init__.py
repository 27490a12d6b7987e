"""Building blocks that know nothing of assignment."""
