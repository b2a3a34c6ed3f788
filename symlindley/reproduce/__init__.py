"""Published formulas and figures, held against what symlindley derives."""
