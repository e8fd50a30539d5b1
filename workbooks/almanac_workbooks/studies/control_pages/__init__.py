"""The pages of the stochastic control report."""
