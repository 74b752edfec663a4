"""What `env.render()` shows of the paper's network."""
