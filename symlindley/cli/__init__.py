"""The command line: reads the model text, calls the library, prints. No mathematics."""
