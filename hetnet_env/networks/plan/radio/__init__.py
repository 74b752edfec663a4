"""From positions to losses, once for a plan; and from losses to loads, every hour."""
