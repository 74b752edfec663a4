from agents import *  # noqa: F403
from agents import families as families
from agents import graph as graph
from agents import names as names
from agents import pooled as pooled
