"""The paper that gaussym grew from, derived step by step and compared with what is printed.

F. E. Quintela Rodríguez, "Exceptional points in Gaussian channels: diffusion gauging and
drift-governed spectrum". `gaussym reproduce` runs the parts that `publishing.parts` lists.
"""
