"""Draw an agent through three days: as an animation, or for a PNG the last frame alone.

python scripts/animate.py docs/figures/episode.gif [AGENT [SCENARIO [SEED]]]
python scripts/animate.py docs/figures/town.gif search town-bad-grid
"""

import sys

import gymnasium as gym
import numpy as np
from PIL import Image

from hetnet_env.agents import make_agent

HOURS = 72
FRAME_MS, LAST_FRAME_MS = 200, 2000
COLORS = 128


def play(agent_name: str, scenario: str, seed: int) -> list[np.ndarray]:
    env = gym.make("GreenHetNet-v0", scenario=scenario, render_mode="rgb_array_list")
    agent = make_agent(agent_name, env)
    observation, _ = env.reset(seed=seed)
    for _ in range(HOURS):
        observation, *_ = env.step(agent.predict(observation, deterministic=True)[0])
    return env.render()[1:]


def save_gif(frames: list[np.ndarray], path: str) -> None:
    # With one palette and no dithering, a frame stores only the pixels that changed.
    sample = Image.fromarray(np.vstack(frames[::7]))
    palette = sample.quantize(COLORS, Image.Quantize.MAXCOVERAGE, kmeans=3)
    images = [
        Image.fromarray(f).quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
    ]
    durations = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
    images[0].save(path, save_all=True, append_images=images[1:], duration=durations, loop=0)


def main(path: str, agent_name: str = "ppo", scenario: str = "default", seed: str = "1") -> None:
    frames = play(agent_name, scenario, int(seed))
    if path.endswith(".png"):
        Image.fromarray(frames[-1]).save(path, optimize=True)
    else:
        save_gif(frames, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
