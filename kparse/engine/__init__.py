"""What is read off a filled chart, and the vector kernels that fill it."""
