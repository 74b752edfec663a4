"""Show all that the user's files leave open, with one command to complete."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hetnet_env.errors import InputError

if TYPE_CHECKING:
    from hetnet_env.readers.questions import Answers, Question

# An answer adds to these options, and replaces any other.
_REPEATED = ("select", "use", "counters_key", "meters_key")
_SWITCHES = ("swap",)
_CHOICES_SHOWN = 20


class Asked(NamedTuple):
    """A question, the file that it is about, and the option that takes its answer."""

    question: "Question"
    file: Path
    option: str
    prefix: str = ""  # before the answer, as in --counters-key unit=GB


def quoted(words: Sequence[object]) -> str:
    """Return words as they must be typed in this system's shell."""
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)


def with_answers(given: Mapping[str, Any], answers: "Answers") -> dict[str, Any]:
    """Return the options as if these answers had been typed too."""
    options = dict(given)
    for name, value in answers:
        if name in _REPEATED:
            options[name] = [*options.get(name, ()), value]
        else:
            options[name] = True if name in _SWITCHES else value
    return options


def refusal(command: str, file: Path, given: Mapping[str, Any], asked: list[Asked]) -> InputError:
    """Return the error that lists the questions, and the command to run once they are answered."""
    # Where an option takes one value, a later question about it corrects an earlier one.
    latest = {
        (a.option, a.question.key, a.question.key in _REPEATED and a.question.why): a for a in asked
    }
    lines, answers = list[str](), list[tuple[str, str]]()
    for n, (question, about, option, prefix) in enumerate(latest.values(), 1):
        choices = question.candidates
        answer = choices[0] if len(choices) == 1 else f"ANSWER_{n}"
        answers.append((option, prefix + answer))
        lines.append(f"{n}. {about}: {question.why}")
        shown = [with_answers({}, [(option, prefix + choice)]) for choice in choices or [answer]]
        lines += [f"     {quoted(_flags(one))}" for one in shown[:_CHOICES_SHOWN]]
        if len(choices) > _CHOICES_SHOWN:
            lines.append(f"     and {len(choices) - _CHOICES_SHOWN:,} more")
    count = f"{len(latest)} questions are" if len(latest) > 1 else "One question is"
    words = ["hetnet", command, file, *_flags(with_answers(given, answers))]
    has_blanks = any(len(a.question.candidates) != 1 for a in latest.values())
    last = (
        "Replace each option that has an ANSWER with your choice, and run:"
        if has_blanks
        else "To go on, run:"
    )
    return InputError("\n".join([f"{count} open.", "", *lines, "", last, f"  {quoted(words)}"]))


def _flags(options: Mapping[str, Any]) -> list[object]:
    words = list[object]()
    for name, values in options.items():
        flag = "--json" if name == "as_json" else f"--{name.replace('_', '-')}"
        if values is True:
            words.append(flag)
        elif name not in ("file", "preset"):
            repeated = values if isinstance(values, list | tuple) else [values]
            for value in repeated:
                words += [flag, value]
    return words
