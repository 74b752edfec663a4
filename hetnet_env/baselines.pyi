from baselines import *  # noqa: F403
from baselines import plans as plans
from baselines import windows as windows
