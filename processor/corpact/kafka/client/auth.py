"""TLS and SASL, from a properties file and the environment, under Kafka's usual names.

No message here repeats a value, since any of them may be a secret.
"""

import asyncio
import os
import pkgutil
import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import javaproperties
from aiokafka.abc import AbstractTokenProvider

from corpact.records.faults import BadInputError, Fault, nearest
from corpact.tables.limits import MIB
from corpact.tables.text import read_text

FILE_VARIABLE = "CORPACT_KAFKA_CONFIG"
VARIABLE_PREFIX = "CORPACT_KAFKA_"
PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER")
CODECS = ("none", "gzip", "snappy", "lz4", "zstd")
NAMES = (
    "bootstrap.servers",
    "client.id",
    "session.timeout.ms",
    "request.timeout.ms",
    "compression.type",
    "security.protocol",
    "sasl.mechanism",
    "sasl.username",
    "sasl.password",
    "sasl.jaas.config",
    "sasl.oauthbearer.token.provider",
    "sasl.oauthbearer.token.file",
    "sasl.oauthbearer.extensions",
    "ssl.ca.location",
    "ssl.crl.location",
    "ssl.certificate.location",
    "ssl.key.location",
    "ssl.key.password",
    "ssl.endpoint.identification.algorithm",
)
# librdkafka and the Java client name some things differently. Java's stores must be PEM.
ALIASES = {
    "compression.codec": "compression.type",
    "sasl.mechanisms": "sasl.mechanism",
    "ssl.truststore.location": "ssl.ca.location",
    "ssl.keystore.location": "ssl.certificate.location",
}


def _refuse(name: str, problem: str) -> BadInputError:
    return BadInputError(Fault(problem, name, "Kafka settings"))


def read_properties() -> dict[str, str]:
    """Read the settings from the file and the environment, which outranks it."""
    given = {}
    if path := os.environ.get(FILE_VARIABLE):
        text = read_text(Path(path), bytes_max=MIB)
        try:
            given = {name: value.rstrip() for name, value in javaproperties.loads(text).items()}
        except javaproperties.InvalidUEscapeError:
            raise _refuse(FILE_VARIABLE, "has a stray backslash. Write each one twice.") from None
    for variable, value in os.environ.items():
        if variable.startswith(VARIABLE_PREFIX) and variable != FILE_VARIABLE:
            given[variable.removeprefix(VARIABLE_PREFIX).lower().replace("_", ".")] = value
    properties = {ALIASES.get(name, name): value for name, value in given.items()}
    # A file may serve other clients too, so only a near miss is a fault.
    for name in sorted(properties.keys() - NAMES):
        meant = nearest(name, NAMES)
        if meant and meant not in properties and _is_misspelling(name, meant):
            raise _refuse(name, f"looks like a misspelling of {meant}. Correct it.")
    for name in ("session.timeout.ms", "request.timeout.ms"):
        if not re.fullmatch("[1-9][0-9]{3,6}", properties.get(name, "1000")):
            raise _refuse(name, "Give a whole number of milliseconds, 1000 or more.")
    if properties.get("compression.type", "none").lower() not in CODECS:
        raise _refuse("compression.type", f"Use one of {', '.join(CODECS)}.")
    return properties


def _is_misspelling(name: str, meant: str) -> bool:
    """Whether two letters at most are out of place. Other clients' names differ by a whole word."""
    same = sum(block.size for block in SequenceMatcher(None, name, meant).get_matching_blocks())
    return max(len(name), len(meant)) - same <= 2


@contextmanager
def without_settings() -> Iterator[None]:
    """Hide the settings meanwhile, so that a throwaway broker is sent no real credentials."""
    names = [name for name in os.environ if name.startswith(VARIABLE_PREFIX)]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def client_options(properties: dict[str, str]) -> dict[str, Any]:
    """aiokafka's arguments for those settings."""
    protocol = properties.get("security.protocol", "PLAINTEXT").upper()
    if protocol not in PROTOCOLS:
        raise _refuse("security.protocol", f"Use one of {', '.join(PROTOCOLS)}.")
    if "security.protocol" not in properties and any(
        name.startswith(("sasl.", "ssl.")) for name in properties
    ):
        raise _refuse("security.protocol", "has no value, so TLS and SASL would be off. Give one.")
    options: dict[str, Any] = {"security_protocol": protocol}
    if protocol.endswith("SSL"):
        options["ssl_context"] = _tls(properties)
    if protocol.startswith("SASL"):
        options |= _sasl(properties)
    return options


def _tls(properties: dict[str, str]) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=properties.get("ssl.ca.location"))
    except OSError:
        raise _refuse("ssl.ca.location", "cannot be read. Give the path of a PEM file.") from None
    if revoked := properties.get("ssl.crl.location"):
        try:
            context.load_verify_locations(revoked)
        except OSError:
            raise _refuse("ssl.crl.location", "cannot be read. Give a PEM file's path.") from None
        context.verify_flags |= ssl.VERIFY_CRL_CHECK_LEAF
    if properties.get("ssl.endpoint.identification.algorithm", "https").lower() in ("", "none"):
        context.check_hostname = False
    if certificate := properties.get("ssl.certificate.location"):
        key, password = properties.get("ssl.key.location"), properties.get("ssl.key.password", "")
        try:
            context.load_cert_chain(certificate, key, password)
        except OSError:
            cure = "Give PEM files here and in ssl.key.location, and check ssl.key.password."
            raise _refuse("ssl.certificate.location", f"cannot be loaded. {cure}") from None
    return context


def _sasl(properties: dict[str, str]) -> dict[str, Any]:
    mechanism = properties.get("sasl.mechanism", "").upper()
    if mechanism not in MECHANISMS:
        raise _refuse("sasl.mechanism", f"Use one of {', '.join(MECHANISMS)}.")
    options: dict[str, Any] = {"sasl_mechanism": mechanism}
    jaas = properties.get("sasl.jaas.config", "")
    in_jaas = {name: value for name, _, value in re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", jaas)}
    if mechanism == "OAUTHBEARER":
        tokens = _Tokens(_token_source(properties), _extensions(properties, in_jaas))
        return options | {"sasl_oauth_token_provider": tokens}
    for name in ("username", "password"):
        if not (value := properties.get(f"sasl.{name}") or in_jaas.get(name)):
            raise _refuse(f"sasl.{name}", f"has no value, and {mechanism} needs one. Give it.")
        options[f"sasl_plain_{name}"] = value
    return options


def _extensions(properties: dict[str, str], in_jaas: dict[str, str]) -> dict[str, str]:
    """What is sent beside a token, as librdkafka or the Java client is told it."""
    name, prefix = "sasl.oauthbearer.extensions", "extension_"
    found = {key.removeprefix(prefix): v for key, v in in_jaas.items() if key.startswith(prefix)}
    for pair in filter(None, properties.get(name, "").split(",")):
        key, sign, value = pair.partition("=")
        if not sign:
            raise _refuse(name, "Write KEY=VALUE, with commas between several.")
        found[key.strip()] = value.strip()
    return found


def _token_source(properties: dict[str, str]) -> Callable[[], Any]:
    if path := properties.get("sasl.oauthbearer.token.file"):
        return lambda: Path(path).read_text(encoding="utf-8").strip()
    name = "sasl.oauthbearer.token.provider"
    try:
        source: Callable[[], Any] = pkgutil.resolve_name(properties.get(name, ""))
    except (ValueError, ImportError, AttributeError):
        cure = "Give module:function, of a function that returns a token."
        raise _refuse(name, f"names nothing that can be imported. {cure}") from None
    return source


class _Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """Gets a new OAuth token for each connection, since tokens expire."""

    def __init__(self, source: Callable[[], Any], extensions: dict[str, str]) -> None:
        self._source, self._extensions = source, extensions

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        found = await asyncio.to_thread(self._source)
        # Cloud signers return the token with its expiry.
        return str(found[0] if isinstance(found, tuple) else found)
