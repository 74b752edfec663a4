"""Which folders install where. pyproject.toml has the rest."""

from setuptools import find_packages, setup

# Users' own projects take these names, so they install under ours.
NESTED = ("agents", "baselines", "train")

found = find_packages(include=["hetnet_env*", *(f"{name}*" for name in NESTED)])
setup(
    packages=[f"hetnet_env.{name}" if name.startswith(NESTED) else name for name in found],
    package_dir={"hetnet_env": "hetnet_env"} | {f"hetnet_env.{name}": name for name in NESTED},
)
