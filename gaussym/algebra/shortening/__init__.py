"""Short forms of results, each proved equal to what it replaces. Others use `readable` and `labels`."""
