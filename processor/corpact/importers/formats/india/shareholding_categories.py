"""The categories of India's shareholding pattern, and the type of holder that each stands for."""

import re
from typing import NamedTuple

from corpact.records.holdings import HolderType

ABROAD = "ZZ"  # the filing says that a holder is foreign, but not from where


class Category(NamedTuple):
    type: HolderType  # of its total, which may be of many holders
    named: HolderType | None = None  # of a holder that it names, if that differs
    promoter: bool = False
    domicile: str | None = None


def key_of(name: str) -> str:
    """A category by any year's spelling of its member, or of the axis that names its holders."""
    key = name.lower().removesuffix("member").removesuffix("axis")
    for written, meant in _SPELLINGS.items():
        key = key.replace(written, meant)
    return key


_SPELLINGS = {
    "detailsofsharesheldby": "",
    "detailssharesheldby": "",
    "catergory": "",
    "category": "",
    "goverments": "governments",
    "isistrustee": "istrustee",
    "orhuf": "orhinduundividedfamily",
    "othersindian": "otherindian",
}
_PUBLIC = Category("public")
_FUNDS, _BANKS = Category("public", "fund"), Category("public", "bank")
_PEOPLE, _COMPANIES = Category("public", "individual"), Category("public", "company")

# fmt: off
_CATEGORIES = {
    "IndividualsOrHinduUndividedFamily": Category("individual", promoter=True),
    "CentralGovernmentOrStateGovernmentS": Category("government", promoter=True),
    "IndianFinancialInstitutionsOrBanks": Category("bank", promoter=True),
    "OtherIndianShareholders": Category("company", promoter=True),
    "NonResidentIndividualsOrForeignIndividuals":
        Category("individual", promoter=True, domicile=ABROAD),
    "ForeignGovernment": Category("government", promoter=True, domicile=ABROAD),
    "ForeignInstitutions": Category("company", promoter=True, domicile=ABROAD),
    "ForeignPortfolioInvestor": Category("fund", promoter=True, domicile=ABROAD),
    "OtherForeignShareholders": Category("company", promoter=True, domicile=ABROAD),
    "RelativesOfPromotersOtherThanPromoterGroup": Category("individual", promoter=True),
    "TrustsWhereAnyPersonBelongingToPromoterAndPromoterGroupIsTrusteeOrBeneficiaryOrAuthorOfTrust":
        Category("family_trust", promoter=True),

    "VentureCapitalFunds": Category("private_equity"),
    "SovereignWealthFundsDomestic": Category("sovereign_fund"),
    "ForeignDirectInvestment": Category("fdi", domicile=ABROAD),
    "ForeignVentureCapitalInvestors": Category("private_equity", domicile=ABROAD),
    "SovereignWealthFundsForeign": Category("sovereign_fund", domicile=ABROAD),
    "CentralGovernmentOrPresidentOfIndia": Category("government"),
    "StateGovernmentsOrGovernors": Category("government"),
    "CentralGovernmentOrStateGovernmentSOrPresidentOfIndia": Category("government"),
    "ShareholdingByCompaniesOrBodiesCorporateWhereCentralOrStateGovernmentIsPromoter":
        Category("government"),
    "AssociateCompaniesOrSubsidiaries": Category("associate"),
    "DirectorsAndDirectorsRelatives": Category("officer"),
    "KeyManagerialPersonnel": Category("officer"),
    "InvestorEducationAndProtectionFund": Category("iepf"),
    "EmployeeBenefitsTrusts": Category("employee_plan"),
    "EmployeeTrusts": Category("employee_plan"),
    "CustodianOrDRHolder": Category("nominee"),

    "MutualFundsOrUti": _FUNDS,
    "AlternativeInvestmentFunds": _FUNDS,
    "InstitutionsForeignPortfolioInvestor": _FUNDS,
    "InstitutionsForeignPortfolioInvestorCategoryOne": _FUNDS,
    "InstitutionsForeignPortfolioInvestorCategoryTwo": _FUNDS,
    "InsuranceCompanies": Category("public", "insurer"),
    "ProvidentFundsOrPensionFunds": Category("public", "pension"),
    "Banks": _BANKS,
    "FinancialInstitutionOrBanks": _BANKS,
    "NBFCsRegisteredWithRbi": _BANKS,
    "AssetReconstructionCompanies": _BANKS,
    "OtherFinancialInstitutions": _BANKS,
    "OverseasDepositories": Category("public", "nominee"),
    "IndividualShareholdersHoldingNominalShareCapitalUpToRsTwoLakh": _PEOPLE,
    "IndividualShareholdersHoldingNominalShareCapitalInExcessOfRsTwoLakh": _PEOPLE,
    "ResidentIndividualShareholdersHoldingNominalShareCapitalUpToRsTwoLakh": _PEOPLE,
    "ResidentIndividualShareholdersHoldingNominalShareCapitalInExcessOfRsTwoLakh": _PEOPLE,
    "NonResidentIndians": _PEOPLE,
    "ForeignNationals": _PEOPLE,
    "BodiesCorporate": _COMPANIES,
    "ForeignCompanies": _COMPANIES,

    # What these name is as often a group, such as "Trusts", as a holder.
    "OtherInstitutions": _PUBLIC,
    "OtherInstitutionsDomestic": _PUBLIC,
    "OtherInstitutionsForeign": _PUBLIC,
    "OtherNonInstitutions": _PUBLIC,
}
_SUBTOTALS = (
    "Indian", "Foreign", "ShareholdingOfPromoterAndPromoterGroup", "Institutions",
    "InstitutionsDomestic", "InstitutionsForeign", "Governments", "NonInstitutions",
    "PublicShareholding", "SharesHeldByNonPromoterNonPublicShareholders",
)
# fmt: on
CATEGORIES = {key_of(name): category for name, category in _CATEGORIES.items()}
SUBTOTALS = frozenset(map(key_of, _SUBTOTALS))
TOTAL = key_of("ShareholdingPattern")
ANY_OTHER = frozenset(key for key, category in CATEGORIES.items() if category is _PUBLIC)
_LABELS: dict[HolderType, str] = {
    "employee_plan": r"\b(employee|staff).{0,40}(trust|foundation|scheme|plan)|\bes[op][ps]\b",
    "iepf": r"\biepf|investors?.? education",
    "officer": r"\bdirector|key managerial|\bkmp\b",
}
_RETIREMENT = re.compile("provident|pension|retirement|superannuation|gratuity")


def type_by_label(*words: str) -> HolderType | None:
    """The type of a row under "Any Other", if its label or else its name tells it."""
    for text in (text.lower() for text in words if not _RETIREMENT.search(text.lower())):
        for kind, pattern in _LABELS.items():
            if re.search(pattern, text):
                return kind
    return None
