"""Check what was read against physics."""
