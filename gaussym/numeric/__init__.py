"""Numbers at many points, each with a bound on its error."""
