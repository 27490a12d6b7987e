"""Speed, as a ratio beside a peer in the same run: `python -m benchmarks [WORD ...]`."""
