"""Working with a panel company: the id that it sends, the signatures, and the way back."""

import hmac
import re
from typing import Annotated, Literal
from urllib.parse import quote

from pydantic import AfterValidator, Field

from estimation.documents import Schema
from surveys.questionnaire.quality import Flag

Exit = Literal["complete", "screened_out", "quota_full", "poor_quality"]
Parameter = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,50}$")]


def _template(url: str) -> str:
    # The host is fixed text, so an id can never choose where someone is sent.
    if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?([/?][!-~]*)?", url) or re.search(r"""["'<>\\]""", url):
        raise ValueError("This should be a web address that starts with https://, with no spaces or quotes.")
    if re.search(r"[{}]", re.sub(r"\{(id|signature)\}", "", url)):
        raise ValueError("The only placeholders are {id} and {signature}.")
    return url


class Panel(Schema):
    id_parameter: Parameter
    required: bool = True  # whether the open link needs an id
    signed: bool = False  # whether it must come with a signature
    signature_parameter: Parameter = "signature"
    redirects: dict[Exit, Annotated[str, AfterValidator(_template)]] = Field(default_factory=dict)
    poor_quality: list[Flag] = Field(default=["failed_check", "failed_attention", "honeypot"])

    def is_real_id(self, given: str) -> bool:
        """False for what is left when a panel does not fill in its placeholder, such as {{%PROLIFIC_PID%}} or XXXX."""
        names = (self.id_parameter.casefold(), "id", "pid", "uid", "null", "none", "undefined")
        placeholder = given.strip("_-").casefold() in names or re.fullmatch(r"[xX]{3,}", given)
        return bool(re.fullmatch(r"[A-Za-z0-9._:@=+/|~-]{1,200}", given)) and not placeholder

    def way_back(self, status: str, flags: list[str], panel_id: str, secret: str) -> str:
        poor = status == "complete" and "poor_quality" in self.redirects and set(flags) & set(self.poor_quality)
        exit_ = "poor_quality" if poor else status
        template = next((url for key, url in self.redirects.items() if key == exit_), "")
        return template.replace("{id}", quote(panel_id, safe="")).replace(
            "{signature}", sign(secret, f"{panel_id} {exit_}")
        )


def sign(secret: str, message: str) -> str:
    """An id holds no space, so a signature for the way in can never serve for the way out."""
    return hmac.new(secret.encode(), message.encode(), "sha256").hexdigest()
