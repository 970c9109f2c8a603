"""Small device protocols, and the drivers behind them."""
