"""What a reader can't tell from a file, and hands back for the user to answer.

A reader raises `OpenQuestions` with what it knows so far. `gather` then reads on with a trial
answer to each, so that the user sees every question after one run.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from hetnet_env.errors import InputError

Result = TypeVar("Result")
Answers = list[tuple[str, str]]

_MOST_TRIALS = 12


class Question(NamedTuple):
    """One thing that only the user can say.

    Attributes:
        key: The option that answers it, such as `sheet`, `column`, `unit` or `select`.
        why: Whole sentences that say what is unclear. They name no flag and list no candidates.
        candidates: Values that work as they stand, the likeliest first. Those of `select` and
            `use` are written `NAME=VALUE`. Empty if the answer is free text.
        stand_in: Without candidates, a value that is surely wrong but lets the reading go on.
    """

    key: str
    why: str
    candidates: Sequence[str] = ()
    stand_in: str = ""

    @property
    def trial(self) -> str | None:
        """The answer with which to look for further questions, if there is one."""
        return self.candidates[0] if self.candidates else self.stand_in or None

    def __str__(self) -> str:
        if not self.candidates:
            return f"{self.why} Set {self.key}."
        return f"{self.why} Set {self.key} to one of: {', '.join(map(repr, self.candidates))}."


class OpenQuestions(InputError):
    """A file can be read once the user has answered these questions.

    Args:
        *questions: What is open.
        message: The error's text, if it should differ from the questions' own.
    """

    def __init__(self, *questions: Question, message: str = "") -> None:
        super().__init__(*questions)
        self.questions = questions
        self.message = message or " ".join(map(str, questions))

    def __str__(self) -> str:
        return self.message


def in_file(name: object, error: InputError) -> InputError:
    """Return the error with a file's name in front, and with its questions if it has any."""
    message = f"{name}: {error}"
    if isinstance(error, OpenQuestions):
        return OpenQuestions(*error.questions, message=message)
    return InputError(message)


def gather(read: Callable[[Answers], Result]) -> tuple[Result | None, list[Question]]:
    """Read a file, and go on past each question by trying its first candidate.

    Args:
        read: Reads the file, with these pairs of a key and a value added to the user's options.

    Returns:
        What was read, or None if the trial answers led nowhere, and the questions that were met.
        If there are any, the result rests on guesses and serves only to find further questions.
    """
    questions: list[Question] = []
    for _ in range(_MOST_TRIALS):
        try:
            return read([(q.key, str(q.trial)) for q in questions]), questions
        except OpenQuestions as error:
            new = [question for question in error.questions if question not in questions]
            questions += new
            if not new or any(question.trial is None for question in new):
                break
        except InputError:
            if not questions:
                raise
            break  # the fault may lie in a trial answer, so it isn't the user's to mend
    return None, questions
