"""What a floor costs when it is hedged at intervals, and when it is not hedged at all."""
