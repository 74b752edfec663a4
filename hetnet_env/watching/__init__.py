"""The watch on users' wrappers, which may change what an agent sees or does."""
