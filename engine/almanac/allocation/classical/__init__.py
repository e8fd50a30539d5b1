"""The classical tools of asset-liability management, which need no projection."""
