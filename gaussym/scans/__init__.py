"""Sweeps as a user asks for them: names and values in; labelled arrays, tables and plots out."""
