"""exp(A t), X^n and what builds up under them, in forms that hold on an exceptional point."""
