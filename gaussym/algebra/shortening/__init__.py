"""Short forms of results, each proved equal to what it replaces."""
