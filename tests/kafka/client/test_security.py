"""TLS, SASL and ACLs, on a broker that has a listener for each and denies what is not granted."""

import base64
import json
import os
import shlex
import time
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from confluent_kafka import admin
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from corpact.demo import BOOK
from corpact.demo.local_broker import HOST, LocalBroker, free_port
from corpact.demo.run import on_files
from corpact.kafka.client import errors
from corpact.kafka.client.address import Address
from corpact.kafka.client.auth import read_properties
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import run
from corpact.kafka.client.topics import commands
from corpact.records.faults import BadInputError, StoppedError
from tests.kafka.rig import DAY_2, dividend, until

pytestmark = pytest.mark.xdist_group("secured")  # so that its broker is started once
PASSWORD = "s3cret-horse-battery"
MODULES = "org.apache.kafka.common.security"


def pem_with_key(issued, password=None):
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    lock = (
        serialization.BestAvailableEncryption(password)
        if password
        else serialization.NoEncryption()
    )
    key_pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
    return key_pem + issued.cert_chain_pems[0].bytes()


def revocation_list(authority, *revoked):
    issuer, now = x509.load_pem_x509_certificate(authority.cert_pem.bytes()), datetime.now(UTC)
    day = timedelta(days=1)
    builder = x509.CertificateRevocationListBuilder(issuer.subject, now - day, now + day)
    for issued in revoked:
        serial = x509.load_pem_x509_certificate(issued.cert_chain_pems[0].bytes()).serial_number
        builder = builder.add_revoked_certificate(
            x509.RevokedCertificateBuilder(serial, now - day).build()
        )
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def brief_token():
    """Those made well before `EXPIRES_AT` end then. Later ones last, so a slow machine gets on."""
    left = int(os.environ["EXPIRES_AT"]) - int(time.time())
    return token(subject="desk", seconds=left if left > 2 else 600)


def token(subject="admin", seconds=600):
    """Stands for a cloud's signer, which gives a token and its expiry."""
    claims = {"sub": subject, "iat": int(time.time()), "exp": int(time.time()) + seconds}
    parts = (base64.urlsafe_b64encode(json.dumps(p).encode()) for p in ({"alg": "none"}, claims))
    return ".".join(part.decode().rstrip("=") for part in parts) + ".", claims["exp"]


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("secured"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    (folder / "server.pem").write_bytes(pem_with_key(server := authority.issue_cert(HOST)))
    (folder / "none.crl").write_bytes(revocation_list(authority))
    (folder / "server.crl").write_bytes(revocation_list(authority, server))
    client = authority.issue_cert("client.example", common_name="admin")
    (folder / "client.pem").write_bytes(pem_with_key(client, PASSWORD.encode()))
    scram = ["--add-scram", f"SCRAM-SHA-512=[name=desk,password={PASSWORD}]"]
    broker = LocalBroker(folder / "data", format_options=scram)
    broker.folder, broker.sasl, broker.mutual = folder, *(f"{HOST}:{free_port()}" for _ in "12")
    sasl = "listener.name.sasl_ssl"
    broker.settings["listeners"] += f",SASL_SSL://{broker.sasl},SSL://{broker.mutual}"
    broker.settings |= {
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "server.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "ssl.principal.mapping.rules": "RULE:^.*CN=([a-z]+).*$/$1/",
        "listener.name.ssl.ssl.client.auth": "required",
        "listener.security.protocol.map": (
            "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL"
        ),
        "connections.max.reauth.ms": 3_600_000,  # so a connection ends when its token does
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512,OAUTHBEARER",
        f"{sasl}.plain.sasl.jaas.config": (
            f'{MODULES}.plain.PlainLoginModule required user_admin="{PASSWORD}";'
        ),
        f"{sasl}.scram-sha-512.sasl.jaas.config": f"{MODULES}.scram.ScramLoginModule required;",
        f"{sasl}.oauthbearer.sasl.jaas.config": (
            f"{MODULES}.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="admin";'
        ),
    }
    broker.start()
    yield broker
    broker.kill()


def carry_out(rig, printed):
    """Do as the printed commands say, as a cluster's administrator would."""
    for line in printed.splitlines():
        tool, *words = shlex.split(line)

        def after(flag, words=words):
            return [words[at + 1] for at, word in enumerate(words) if word == flag]

        if tool == "kafka-topics.sh":
            config = dict(pair.split("=") for pair in after("--config"))
            shape = int(after("--partitions")[0]), int(after("--replication-factor")[0])
            done = rig.admin.create_topics(
                [admin.NewTopic(*after("--topic"), *shape, config=config)]
            )
        else:
            (kind,) = (k for k in ("topic", "group", "transactional-id") if after(f"--{k}"))
            resource = admin.ResourceType[kind.upper().replace("-", "_")], *after(f"--{kind}")
            pattern = admin.ResourcePatternType[after("--resource-pattern-type")[0].upper()]
            rights = [name.replace("Configs", "_Configs").upper() for name in after("--operation")]
            who = *after("--allow-principal"), "*"
            done = rig.admin.create_acls(
                [
                    admin.AclBinding(*resource, pattern, *who, admin.AclOperation[right], "ALLOW")
                    for right in rights
                ]
            )
        finish(done)


def finish(requests):
    for future in requests.values():
        future.result(60)


@pytest.mark.kafka
def test_a_principal_with_only_the_printed_acls_works_a_book_over_scram_and_tls(secured, new_rig):
    rig = new_rig(broker=secured.address, book="example", partitions=4)
    rig.address = Address("example", secured.sasl, rig.address.prefix)  # the rig's own are admins
    (settings := rig.folder / "client.properties").write_text(
        f"security.protocol=SASL_SSL\nsasl.mechanism=SCRAM-SHA-512\n"
        f"ssl.ca.location={secured.folder / 'ca.pem'}\n"
        f"sasl.jaas.config={MODULES}.scram.ScramLoginModule required \\\n"
        f'    username="desk" password="{PASSWORD}";\n'
    )
    env = {"CORPACT_KAFKA_CONFIG": str(settings)}
    before = json.loads(rig.corpact("doctor", "--json", env=env, code=1).stdout)
    assert [found["check"] for found in before if found["result"] == "failed"] == ["rights"] * 3
    assert "--print" in rig.corpact("worker", env=env, code=1).stderr

    carry_out(
        rig, rig.corpact("topics", "--print", "--replicas", 1, "--principal", "User:desk").stdout
    )
    after = json.loads(rig.corpact("doctor", "--json", env=env).stdout)
    assert [found["check"] for found in after if found["result"] != "ok"] == ["replication"]
    worker = rig.process(env=env)
    rig.corpact("publish", BOOK, env=env)
    expected = on_files(BOOK).changes
    until(lambda: rig.values("changes") == expected)

    rig.add_partitions(5)  # and it may not add one to `prices`
    until(lambda: any("may not add them" in line["message"] for line in worker.log()))
    day = json.loads(expected[-1])["effective"]
    rig.send("ticks", {"security": "ANVL", "date": day, "close": 123.45}, partition=4)
    rig.corpact("close", day, "--wait", env=env)
    assert rig.read("closes", date=day)[0]["closes"] == {"ANVL": 123.45}
    assert worker.stop() == 0
    assert PASSWORD not in worker.log_path.read_text()


def sign_in(monkeypatch, secured, settings):
    for name, value in ({"ssl.ca.location": secured.folder / "ca.pem"} | settings).items():
        monkeypatch.setenv("CORPACT_KAFKA_" + name.upper().replace(".", "_"), str(value))


def look(monkeypatch, secured, server, prefix, settings):
    sign_in(monkeypatch, secured, settings)
    address = Address("us", server, prefix)
    return run(address, require_topics(address))


PLAIN = {
    "security.protocol": "SASL_SSL",
    "sasl.mechanism": "PLAIN",
    "sasl.username": "admin",
    "sasl.password": PASSWORD,
}
OAUTH = {"security.protocol": "SASL_SSL", "sasl.mechanism": "OAUTHBEARER"}
PROVIDER, EXTENSIONS = "sasl.oauthbearer.token.provider", "sasl.oauthbearer.extensions"


@pytest.mark.kafka
@pytest.mark.parametrize(
    "way", ["plain", "token provider", "token file", "mutual tls", "unrevoked"]
)
def test_each_way_of_signing_in(secured, new_rig, monkeypatch, way):
    rig = new_rig(broker=secured.address)
    rig.make_topics()
    (token_file := rig.folder / "token").write_text(token()[0] + "\n")
    own = {"ssl.certificate.location": secured.folder / "client.pem", "ssl.key.password": PASSWORD}
    server, settings = {
        "plain": (secured.sasl, PLAIN),
        "unrevoked": (secured.sasl, PLAIN | {"ssl.crl.location": secured.folder / "none.crl"}),
        "token provider": (
            secured.sasl,
            OAUTH | {"sasl.oauthbearer.token.provider": f"{__name__}:token"},
        ),
        "token file": (
            secured.sasl,
            OAUTH
            | {
                "sasl.oauthbearer.token.file": token_file,
                EXTENSIONS: "logicalCluster=lkc-1,identityPoolId=pool-1",
            },
        ),
        "mutual tls": (secured.mutual, {"security.protocol": "SSL"} | own),
    }[way]
    assert look(monkeypatch, secured, server, rig.address.prefix, settings).partitions["ticks"] == 2


@pytest.mark.kafka
@pytest.mark.parametrize("fault", ["password", "authority", "revoked", "extension", "jaas"])
def test_a_failed_sign_in_names_its_cause_and_no_secret(secured, monkeypatch, caplog, fault):
    oauth = OAUTH | {PROVIDER: f"{__name__}:token"}
    wrong, said = {
        "revoked": ({"ssl.crl.location": secured.folder / "server.crl"}, "certificate revoked"),
        # The broker allows no such name, which shows that it was sent.
        "extension": (oauth | {EXTENSIONS: "pool1=a"}, "Authentication failed"),
        "jaas": (
            oauth | {"sasl.jaas.config": 'M required extension_pool1="a";'},
            "Authentication failed",
        ),
        "password": ({"sasl.password": "wrong-" + PASSWORD}, "Authentication failed"),
        "authority": ({"ssl.ca.location": secured.folder / "other-ca.pem"}, "certificate verify"),
    }[fault]
    with pytest.raises(StoppedError, match=said) as stopped:
        look(monkeypatch, secured, secured.sasl, "corpact", PLAIN | wrong)
    assert PASSWORD not in str(stopped.value) + caplog.text


@pytest.mark.kafka
def test_a_worker_outlasts_its_tokens_and_a_passing_denial_but_not_a_lasting_one(
    secured, new_rig, monkeypatch
):
    rig = new_rig(broker=secured.address)
    carry_out(rig, "\n".join(commands(rig.address, 2, 1, "User:desk")))
    sign_in(monkeypatch, secured, OAUTH | {PROVIDER: f"{__name__}:brief_token"})
    rig.address = Address("us", secured.sasl, rig.address.prefix)
    expires_at, count = int(time.time()) + 5, 0
    monkeypatch.setenv("EXPIRES_AT", str(expires_at))
    worker = rig.worker()
    rig.open_book()
    while not count or time.time() < expires_at + 1:
        count += 1
        rig.send("actions", dividend(f"d{count}", count / 1000))
        rig.wait_for("decisions", action=f"d{count}")
        time.sleep(0.3)

    resource = (
        admin.ResourceType.TOPIC,
        rig.address.topic("decisions"),
        admin.ResourcePatternType.LITERAL,
    )
    denial = *resource, "User:desk", "*", admin.AclOperation.ALL, admin.AclPermissionType.DENY
    denials = []
    monkeypatch.setattr(
        errors, "explain", lambda *a, explain=errors.explain: denials.append(e := explain(*a)) or e
    )
    finish(rig.admin.create_acls([admin.AclBinding(*denial)]))
    until(lambda: any(isinstance(error, errors.DeniedError) for error in denials))
    finish(rig.admin.delete_acls([admin.AclBindingFilter(*denial)]))
    assert rig.close_day(DAY_2, {"A": 120, "B": 50}) == 1100
    assert len(rig.read("decisions", outcome="scheduled")) == count

    monkeypatch.setattr(errors, "DENIED_SECONDS", 0)
    finish(rig.admin.create_acls([admin.AclBinding(*denial)]))
    assert "Kafka denies a right" in worker.last_words()


def test_the_names_of_other_clients_settings_are_not_taken_for_slips(monkeypatch):
    others = "socket.timeout.ms message.timeout.ms delivery.timeout.ms ssl.key.pem ssl.ca.pem"
    others += " ssl.keystore.password ssl.certificate.pem compression.level client.rack group.id"
    for name in (
        *others.split(),
        "ssl.crl.location",
        "ssl.engine.location",
        "sasl.oauthbearer.config",
    ):
        monkeypatch.setenv("CORPACT_KAFKA_" + name.upper().replace(".", "_"), "1")
    assert "socket.timeout.ms" in read_properties()


@pytest.mark.parametrize(
    ("name", "said"),
    [("SASL_PASSWORD", "security.protocol"), ("SASL_PASWORD", "misspelling of sasl.password")],
)
def test_settings_that_would_leave_security_off_are_refused(monkeypatch, name, said):
    monkeypatch.setenv(f"CORPACT_KAFKA_{name}", PASSWORD)
    with pytest.raises(BadInputError, match=said) as refused:
        Address("us").check_settings()
    assert PASSWORD not in str(refused.value)
