"""The checks of busy periods."""
