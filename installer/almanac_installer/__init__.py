"""Places the add-in for one user, removes it and diagnoses it. Nothing here is public."""

__all__: list[str] = []
