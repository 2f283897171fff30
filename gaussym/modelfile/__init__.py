"""Reading models and observables from text. Model text is data: it is parsed, and never run."""
