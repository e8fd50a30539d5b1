"""The worksheet functions, one module per topic. None may import numba when it is loaded."""
