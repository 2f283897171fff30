"""Jordan blocks and chains, exactly and as certified numbers."""
