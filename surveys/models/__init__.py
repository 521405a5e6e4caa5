from surveys.models.access import ApiToken, Member, Role
from surveys.models.fieldwork import Counter, Respondent, Wave
from surveys.models.studies import Design, Study, Version

__all__ = ["ApiToken", "Counter", "Design", "Member", "Respondent", "Role", "Study", "Version", "Wave"]
