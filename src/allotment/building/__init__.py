"""Arrays, frames and graphs into a source and its two sides: the bodies of `Problem.from_*`."""
