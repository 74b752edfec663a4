from baselines import *  # noqa: F403
