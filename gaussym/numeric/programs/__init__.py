"""Straight-line programs: building, running, printing and compiling them. They know no physics."""
