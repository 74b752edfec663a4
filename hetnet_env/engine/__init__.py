"""The engine behind every environment: episodes in progress, their step and their observation."""
