"""Matrix equations, stability, Jordan structure and exponentials; no physics."""
