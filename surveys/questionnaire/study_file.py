"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from estimation.documents import Expression, Schema, one_or_many, shorthand
from estimation.errors import listing
from surveys.design.design_file import DesignFile, Text
from surveys.questionnaire.questions import Name, Question

FORMAT = 1
Outcome = Literal["complete", "screened_out", "quota_full"]


def _format(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"This version of Choicewave reads format {FORMAT}, not {version}. Upgrade Choicewave.")
    return version


def _slug(text: str) -> str:
    if not (0 < len(text) <= 50 and text.isascii() and text.replace("-", "").isalnum() and text == text.lower()):
        raise ValueError("A study's name is part of its link: use up to 50 small letters, digits and hyphens.")
    return text


class Check(Schema):
    require: Expression
    message: Text


class Page(Schema):
    """Questions, an experiment's tasks or, with neither, information."""

    name: Name
    title: Text | None = None
    text: Text | None = None
    show_if: Expression | None = None
    questions: list[Question] = Field(default_factory=list)
    checks: list[Check] = Field(default_factory=list)
    screen_out_if: Expression | None = None
    experiment: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_content(cls, value: Any) -> Any:
        if not isinstance(value, dict) or "name" in value:
            return value
        questions = value.get("questions")
        first = questions[0] if isinstance(questions, list) and questions and isinstance(questions[0], dict) else {}
        return {"name": value.get("experiment") or first.get("name") or "page", **value}

    @model_validator(mode="after")
    def _has_one_purpose(self) -> "Page":
        if self.experiment and (extra := self.model_fields_set - {"name", "experiment", "show_if"}):
            raise ValueError(f"An experiment's page cannot also have {listing(sorted(extra))}. Use a page before it.")
        if not (self.experiment or self.questions or self.text):
            raise ValueError("A page needs 'questions', an 'experiment' or some 'text'.")
        return self


class Presentation(DesignFile):
    """An experiment, or one segment of it: a design file with its wording."""

    when: Expression | None = None
    question: Text | None = None
    text: Text | None = None
    shuffle: Annotated[list[Literal["tasks", "alternatives"]], one_or_many] = Field(default=["tasks"])
    practice: bool = False
    follow_up: Literal["second_choice", "would_you_really"] | None = None


class ModelSpec(Schema):
    """A model to fit when a wave closes: the experiment's own, cut down to `kind`, with these keys laid over it."""

    title: str | None = None
    experiment: str | None = None
    segments: Annotated[list[str], one_or_many] = Field(default_factory=list)
    pool: bool = False
    kind: Literal["MNL", "NL", "MXL", "MXNL"] | None = None
    where: Expression | None = None
    weight: Expression | None = None
    variables: Any = None
    utility: Any = None
    alternatives: Any = None
    parameters: Any = None
    correlated: Any = None
    nests: Any = None
    draws: Any = None
    derived: Any = None
    checks: Any = None


class Variable(Schema):
    value: Expression
    label: str | None = None


class StudyFile(Schema):
    format: Annotated[int, AfterValidator(_format)]
    name: Annotated[str, AfterValidator(_slug)]
    title: Text
    welcome: Text | None = None
    privacy: Text | None = None
    languages: Annotated[list[Annotated[str, Field(pattern=r"^[a-z]{2,3}(-[A-Za-z]{2,8})?$")]], one_or_many] = Field(
        default=["en"], min_length=1
    )
    back: bool = True
    arms: dict[Name, Annotated[list[str], Field(min_length=2)]] = Field(default_factory=dict)
    variables: dict[Name, Annotated[Variable, shorthand("value")]] = Field(default_factory=dict)
    pages: list[Page] = Field(min_length=1, max_length=500)
    experiments: dict[Name, dict[str, Any]] = Field(default_factory=dict)  # checked once merged with each segment
    models: dict[Name, ModelSpec] = Field(default_factory=dict)
    endings: dict[Outcome, Text] = Field(default_factory=dict)
