"""The paper's schemes, and the do-nothing floor."""
