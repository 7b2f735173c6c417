"""From a fit to a decision: how many will fail, when to replace, and which cause to remove."""
