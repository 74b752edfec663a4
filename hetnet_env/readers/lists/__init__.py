"""An operator's or a regulator's list of sites and cells."""
