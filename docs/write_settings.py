"""Write settings.md from the settings' own models. Run by `make settings`."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from owfgis.settings import Settings

HEAD = """# Settings

<!-- Generated from owfgis/settings/. Edit there, then run `make settings`. -->

Give settings by section in a [project file](inputs.md#the-project-file), with
`--set section.key=value`, or in Python as `settings={"section.key": value}`. Names carry their
unit, and money is in `economics.currency`.
"""
LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def allowed(field: FieldInfo) -> str:
    kinds = (field.annotation, *get_args(field.annotation))
    words = [f"`{w}`" for kind in kinds if get_origin(kind) is Literal for w in get_args(kind)]
    if words and int in kinds:
        words.append("a whole number")
    limits = [
        f"{sign} {getattr(rule, name):,}"
        for rule in field.metadata
        for name, sign in LIMITS.items()
        if hasattr(rule, name)
    ]
    return ", ".join([*words, *limits])


def page() -> str:
    lines = [HEAD]
    for title, section in Settings():
        lines += [f"## {title}\n", f"{section.__doc__}\n"]
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for key, default in section.model_dump(mode="json").items():
            field = type(section).model_fields[key]
            shown = "" if default is None else f"`{json.dumps(default)}`"
            meaning = " ".join(field.description.split()).replace("|", "\\|")
            lines.append(f"| `{key}` | {shown} | {allowed(field)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
