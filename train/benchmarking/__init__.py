"""Playing agents on the same episodes, and scoring them."""
