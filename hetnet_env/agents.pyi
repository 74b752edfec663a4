from agents import *  # noqa: F403
from agents import pooled as pooled
