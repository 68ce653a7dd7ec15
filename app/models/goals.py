"""What is answered about a request that is not yet complete."""

from pydantic import BaseModel

from app.models.fields import doc
from app.models.interpretation import ParentInterpretation
from app.models.request import EXAMPLE, EnumerationRequest
from app.models.responses import Notice


class Proposal(BaseModel):
    """A complete request, and how it was arrived at."""

    request: EnumerationRequest = doc("A plain request, ready to submit.", EXAMPLE)
    choices: list[str] = doc("What was chosen, and why.", ["Ranked by Ewald energy."])
    warnings: list[Notice] = doc(
        "Where the models fall short. Remedies are patches to the request that you sent."
    )
    formula_asked: str = doc("From the occupancies, scaled as `formula_made` is.", "Cu2.1 Au0.9")
    formula_made: str = doc("That of every model, in lowest terms.", "Cu2 Au")


class ParentDescription(ParentInterpretation):
    """A parent alone, before any supercell is named."""

    smallest_size: int | None = doc(
        "The fewest primitive cells that meet the occupancies with every species, or null if no "
        "size within the limits does.",
        4,
    )
    warnings: list[Notice] = doc("What was assumed or changed.")
