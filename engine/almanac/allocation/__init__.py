"""Choosing an allocation: optimiser, score, surfaces, stochastic control and the agent."""
