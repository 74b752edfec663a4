"""Traffic, weather and tariffs for episodes: generated, replayed or taken from data."""
