"""What searches with the model: for an hour, a day or the whole episode."""
