"""Shareholding patterns of our own making, as XBRL."""

ROOT = '<x:xbrl xmlns:x="instance" xmlns:d="dimensions" xmlns:s="in-bse-shp">'


def context(name, axis, member, **facts):
    scenario = f'<d:explicitMember dimension="s:{axis}">s:{member}</d:explicitMember>'
    lines = [f'<x:context id="{name}"><x:instant>2025-03-31</x:instant>{scenario}</x:context>']
    lines += [f'<s:{fact} contextRef="{name}">{text}</s:{fact}>' for fact, text in facts.items()]
    return "\n".join(lines)


def category(member, shares, locked=0):
    figures = {"NumberOfShares": shares, "NumberOfTheLockedInShares": locked}
    return context(f"{member}I", "CategoryOfShareholdersAxis", f"{member}Member", **figures)


def named(axis, number, name, shares, locked=0, ids=("{}D", "{}I"), **facts):
    axis, figures = f"DetailsOfSharesHeldBy{axis}Axis", {"NumberOfTheLockedInShares": locked}
    words, twin = (form.format(f"{axis}{number}") for form in ids)
    return "\n".join(
        [
            context(words, axis, "", NameOfTheShareholder=name, **facts),
            context(twin, axis, "", NumberOfShares=shares, **figures),
        ]
    )


def pattern(*parts, symbol="ACME"):
    identity = f'<s:Symbol contextRef="OneD">{symbol}</s:Symbol>'
    code = '<s:ScripCode contextRef="OneD">500001</s:ScripCode>'
    return "\n".join(
        [ROOT, identity, code, category("ShareholdingPattern", 1000), *parts, "</x:xbrl>"]
    )
