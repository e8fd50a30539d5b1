"""The input tables of the ALM model, each beside the code that turns it into engine inputs."""
