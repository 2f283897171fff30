"""LaTeX that fits a given width, for any expression. It knows no physics."""
