"""The rules for the derivations of busy periods."""
