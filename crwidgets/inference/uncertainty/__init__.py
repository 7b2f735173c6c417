"""How sure an estimate is: limits on parameters, and on the lives and probabilities that follow."""
