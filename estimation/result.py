"""What a fit found, as plain data that survives a trip through JSON."""

import math
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field, computed_field

from estimation.grids import Printable, Report

if TYPE_CHECKING:
    import pandas as pd


def finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def two_sided(t: float) -> float:
    return math.erfc(abs(t) / math.sqrt(2))


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)


class Value(Record):
    """`se` and the 95% `interval` come from the delta method and the robust covariance."""

    estimate: float | None
    se: float | None = None
    interval: tuple[float, float] | None = None


class Estimate(Record):
    estimate: float
    se: float | None = None
    robust_se: float | None = None
    role: str = "coefficient"
    fixed: bool = False
    on_bound: bool = False

    @computed_field  # type: ignore[prop-decorator]
    @property
    def robust_t(self) -> float | None:
        return self.estimate / self.robust_se if self.robust_se else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def robust_p(self) -> float | None:
        return None if self.robust_t is None else two_sided(self.robust_t)


class Distribution(Record):
    """Over people. `mean` is None where no finite mean exists."""

    mean: Value | None
    median: float | None
    percentiles: dict[str, float | None]
    share_negative: float
    share_positive: float


class RandomParameter(Distribution):
    distribution: str
    sd: Value


class Derived(Value):
    """With a `distribution`, the estimate is its median."""

    expression: str
    krinsky_robb: tuple[float, float] | None = None
    distribution: Distribution | None = None


class LambdaTest(Record):
    """Against lambda = 1. One-sided where 1 is the upper bound."""

    t: float
    p: float


class Share(Record):
    observed: float
    predicted: float


class Start(Record):
    origin: str
    log_likelihood: float | None
    best: bool


class SimulationError(Record):
    """The largest, in robust standard errors."""

    size: float
    parameter: str


class Recheck(Record):
    draws: int
    log_likelihood: float
    largest_move: float  # in standard errors
    parameter: str
    moved: bool


class Holdout(Record):
    """A refit without some respondents, scored on them."""

    respondents: int
    observations: int
    log_likelihood: float
    null_log_likelihood: float
    per_observation: float
    per_observation_in_sample: float


class Covariance(Record):
    parameters: list[str]
    robust: list[list[float]]


class Fingerprint(Record):
    """Enough to tell later, without the data, whether two fits saw the same choices and whether they are nested."""

    choices: str
    coefficients: list[str]
    sketch: str


class Result(Printable, Record):
    title: str | None
    kind: str
    converged: bool
    identified: bool
    warnings: list[str]
    notes: list[str]
    observations: int
    respondents: int
    dropped_rows: int
    weighted: bool
    simulated: bool  # the data say so, in a column of that name
    log_likelihood: float
    null_log_likelihood: float
    constants_log_likelihood: float | None
    hit_rate: float
    parameters: dict[str, Estimate]
    random: dict[str, RandomParameter]
    derived: dict[str, Derived]
    lambda_tests: dict[str, LambdaTest]
    shares: dict[str, Share]
    starts: list[Start] = Field(default_factory=list)
    simulation_error: SimulationError | None = None
    recheck: Recheck | None = None
    holdout: Holdout | None = None
    scaled_gradient: float
    evaluations: int
    seconds: float
    unidentified: list[str]
    covariance: Covariance
    model: dict[str, Any]
    fingerprint: Fingerprint
    version: str

    @property
    def sound(self) -> bool:
        return self.converged and self.identified

    @computed_field  # type: ignore[prop-decorator]
    @property
    def free_parameters(self) -> int:
        return len(self.covariance.parameters)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def rho_squared(self) -> float:
        return 1 - self.log_likelihood / self.null_log_likelihood

    @computed_field  # type: ignore[prop-decorator]
    @property
    def adjusted_rho_squared(self) -> float:
        return 1 - (self.log_likelihood - self.free_parameters) / self.null_log_likelihood

    @computed_field  # type: ignore[prop-decorator]
    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.log_likelihood

    @computed_field  # type: ignore[prop-decorator]
    @property
    def bic(self) -> float:
        return self.free_parameters * math.log(self.observations) - 2 * self.log_likelihood

    def report(self) -> Report:
        from estimation.summary import summarise

        return summarise(self)

    def to_frame(self) -> "pd.DataFrame":
        """The estimates, one row for each parameter."""
        import pandas as pd

        return pd.DataFrame.from_dict(self.to_dict()["parameters"], orient="index")
