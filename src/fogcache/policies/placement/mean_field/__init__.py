"""The mean-field game: its costs, equations and equilibrium, and the policy on top."""
