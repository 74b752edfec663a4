"""Site plans, where cells overlap and interfere: their radio, step, observation and picture."""
