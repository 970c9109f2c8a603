"""P300 and mental-task models, and the decisions made from them."""
