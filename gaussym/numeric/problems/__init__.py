"""What a kernel computes, what it is called with and what it returns."""
