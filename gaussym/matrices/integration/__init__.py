"""The moment equations with coefficients that vary in time, integrated in doubles at many points at once."""
