"""One module or small package for each piece of mathematics."""
