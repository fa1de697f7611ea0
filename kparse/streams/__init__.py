"""From a file of sentences to lines of output, in chunks that any thread can work on."""
