"""Straight-line programs: building, running, listing and compiling them. They know no physics."""
