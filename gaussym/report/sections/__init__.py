"""The sections of a report. Each is a function from a `Workbench` to its formulas and remarks."""
