"""The paper's figures, and the verified kernels from which they are drawn."""
