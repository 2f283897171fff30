"""A worked appendix for any model: sections of checked steps, and how they are written out."""
