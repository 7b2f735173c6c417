"""What is being maximised: the problem, its coordinates and the two forms of its likelihood."""
