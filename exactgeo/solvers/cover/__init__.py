"""One step of the staircase in the plane: the most demand that m cells cover at one price."""
