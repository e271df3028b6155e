"""An app from `faust_app` signs in as the commands do. tests/calculator shows what it reads."""

import pytest
from faust.transport.drivers.aiokafka import credentials_to_aiokafka_auth

import corpact

USER = {"SASL_USERNAME": "desk", "SASL_PASSWORD": "horse"}


@pytest.mark.parametrize(
    "settings",
    [
        {"SECURITY_PROTOCOL": "SSL"},
        {"SECURITY_PROTOCOL": "SASL_PLAINTEXT", "SASL_MECHANISM": "PLAIN", **USER},
        {"SECURITY_PROTOCOL": "SASL_SSL", "SASL_MECHANISM": "SCRAM-SHA-512", **USER},
        {"SECURITY_PROTOCOL": "SASL_SSL", "SASL_MECHANISM": "OAUTHBEARER"}
        | {"SASL_OAUTHBEARER_TOKEN_FILE": "token"},
    ],
)
def test_it_takes_the_settings_of_the_environment(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setenv(f"CORPACT_KAFKA_{name}", value)
    given = credentials_to_aiokafka_auth(corpact.faust_app("mine").conf.broker_credentials)
    assert given["security_protocol"] == settings["SECURITY_PROTOCOL"]
    assert given.get("sasl_mechanism") == settings.get("SASL_MECHANISM")
    assert given.get("sasl_plain_password") == settings.get("SASL_PASSWORD")
    assert bool(given["ssl_context"]) == settings["SECURITY_PROTOCOL"].endswith("SSL")
