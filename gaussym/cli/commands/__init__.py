"""One module for each command: its arguments, and the steps read, analyse, present."""
