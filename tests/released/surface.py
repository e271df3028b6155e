"""Every name that a user's program may rely on, as lines of text."""

import inspect
import json
from pathlib import Path

import typer

import corpact
from corpact.cli import COMMANDS, command_in
from corpact.dashboard.routes import VIEWS
from corpact.kafka.client.metadata import TOPICS
from corpact.kafka.worker.metrics import Metrics
from corpact.ledger.alerts import SEVERITY
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.methodologies.registry import METHODOLOGIES, parameter_table
from corpact.records import settings
from corpact.records.actions import MODEL_OF_TYPE
from corpact.records.rows import COLUMNS

SCHEMAS = Path(__file__).parents[2] / "schemas"


def api():
    for name in corpact.__all__:
        found = getattr(corpact, name)
        members = {name: found} if inspect.isfunction(found) else {}
        if inspect.isclass(found):
            members |= {f"{name}.{k}": getattr(found, k) for k in vars(found) if k[0] != "_"}
        yield f"api {name}"
        for path, member in members.items():
            yield f"api {path}"
            if inspect.isroutine(member):
                arguments = inspect.signature(member).parameters
                yield from (f"api {path}({each})" for each in arguments if each != "self")


def flags():
    for name, (_, module) in COMMANDS.items():
        app = typer.Typer(add_completion=False)
        app.command()(command_in(module))
        yield f"command {name}"
        for parameter in typer.main.get_command(app).params:
            options = (option for option in parameter.opts if option.startswith("-"))
            yield from (f"command {name} {option}" for option in options)


def fields():
    for path in SCHEMAS.glob("*.schema.json"):
        schema, topic = json.loads(path.read_text()), path.name.partition(".")[0]
        for name, part in schema["definitions"].items():
            yield from (f"field {topic} {name}.{key}" for key in part.get("properties", ()))


def surface():
    models = settings.Settings, settings.IndexSettings, settings.CalendarSettings
    return {
        *api(),
        *flags(),
        *fields(),
        *(f"column {table} {name}" for table, names in COLUMNS.items() for name in names),
        *(
            f"setting {model.__name__}.{key}"
            for model in (*models, settings.GateSettings, settings.TaxRates, settings.Reading)
            for key in model.model_fields
        ),
        *(f"type {name}" for name in MODEL_OF_TYPE),
        *(f"parameter {name}" for each in METHODOLOGIES for name in parameter_table(each)),
        *(f"rulebook {name}" for name in RULEBOOKS),
        *(f"alert {code}" for code in SEVERITY),
        *(f"topic {name}" for name in TOPICS),
        *(f"route {name}" for name in VIEWS),
        *(f"metric {m.name}" for m in Metrics("b").collect() if m.name.startswith("corpact")),
    }


if __name__ == "__main__":
    path = Path(__file__).with_name("promised.txt")
    promised = {*path.read_text().splitlines(), *surface()} if path.exists() else surface()
    path.write_text("".join(f"{line}\n" for line in sorted(promised)))
