"""Homodyne and heterodyne detection, of modes and of ports, and the states that it leaves."""
