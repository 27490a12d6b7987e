"""`allotment app`: requests from a page on this machine in, the command's own jobs, and views of them out."""
