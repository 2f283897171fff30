"""The superoperator of a model, its spectrum and its eigenoperators."""
