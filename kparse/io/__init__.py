"""Text files, atomic writing, and the file of arrays that holds a model or dictionary."""
