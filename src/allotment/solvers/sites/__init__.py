"""Which providers to open, and demands that stay whole. Both are NP-hard: a plan comes with a proven gap."""
