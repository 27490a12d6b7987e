"""Read, solve, verify, write: each job once, for any front end. A job prints nothing, and returns an `Answer`."""
