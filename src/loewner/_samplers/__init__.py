"""Random curves that start at 0 and stay in the upper half plane."""
