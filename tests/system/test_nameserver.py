"""The name server's names, and its ledger through kills, a full disk and tampering."""

import contextlib
import hashlib
import http.client
import json
import resource
import shutil
import sqlite3
from urllib.parse import quote

from support import (
    TIMEOUT,
    SystemTest,
    get,
    get_json,
    in_background,
    post,
    program,
    run,
    wait_for,
)


def digest_of(text):
    return hashlib.sha256(text.encode()).hexdigest()


def register(server, *names, body=""):
    pairs = [{"name": name, "digest": digest_of(name + body)} for name in names]
    return post(server.url + "/names", {"names": pairs})


def resolve(server, name):
    return get(f"{server.url}/names?name={quote(name, safe='')}").json().get("digest")


def verify(ledger, *flags, status=0):
    return run(program("nameserver"), "verify", ledger, *flags, status=status)


class Names(SystemTest):
    def test_any_text_is_a_name(self):
        server = self.rig.nameserver()
        names = ["/a?b=c&d=%20+e", "/'); DROP TABLE records; --", "/<b>é\n", "/" + "%" * 8000]
        self.assertEqual(register(server, *names).json(), {"recorded": 4})
        for name in names:
            self.assertEqual(resolve(server, name), digest_of(name))
        self.assertEqual(get(server.url + "/names?name=/other").status, 404)

    def test_only_a_new_pair_is_recorded(self):
        server = self.rig.nameserver()
        answers = [in_background(register, server, "/a") for _ in range(8)]
        self.assertEqual(sum(answer.result(TIMEOUT).json()["recorded"] for answer in answers), 1)
        self.assertEqual(register(server, "/a", body="new").json(), {"recorded": 1})
        self.assertEqual(resolve(server, "/a"), digest_of("/anew"))
        self.assertEqual(server.stats()["ledger_records"], 2)

    def test_a_purge_forgets_variants_and_outlasts_a_restart(self):
        server = self.rig.nameserver("--ledger", "ledger.db")
        names = ["/a", "/a 1f", "/ab", "/a?b", "/v/1", "/v/2 1f", "/v"]
        register(server, *names)
        post(server.url + "/purges", {"key": "/a"})
        post(server.url + "/purges", {"prefix": "/v/"})
        for _ in range(2):
            self.assertEqual([n for n in names if resolve(server, n)], ["/ab", "/a?b", "/v"])
            server.restart()

    def test_a_bad_registration_is_refused_whole(self):
        server = self.rig.nameserver()
        good = {"name": "/a", "digest": "0" * 64}
        for body, cause in [
            ({}, '"names" must be a list'),
            ({"names": [good, {"name": "/b", "digest": "0"}]}, 'names[1]: "digest"'),
            ({"names": [good, {"digest": "0" * 64}]}, 'names[1]: "name"'),
            ({"names": [{"name": "/" * 20000, "digest": "0" * 64}]}, "16384 bytes"),
        ]:
            answer = post(server.url + "/names", body)
            self.assertEqual(answer.status, 400)
            self.assertIn(cause, answer.json()["error"])
        self.assertIsNone(resolve(server, "/a"))


class Ledger(SystemTest):
    def setUp(self):
        self.ledger = self.rig.folder / "ledger.db"

    def start(self, *flags):
        return self.rig.nameserver("--ledger", self.ledger, *flags)

    def refusal(self):
        flags = ("--listen=127.0.0.1:0", "--ledger", self.ledger)
        return run(program("nameserver"), *flags, status=1).stderr

    def test_no_acknowledged_record_is_lost_to_a_kill(self):
        server = self.start("--max-names", "100000")
        acknowledged = []

        def write(prefix):
            with contextlib.suppress(OSError, http.client.HTTPException):
                for name in (f"{prefix}/{number}" for number in range(5000)):
                    if register(server, name).status == 200:
                        acknowledged.append(name)

        for life in range(3):
            goal = len(acknowledged) + 60
            writers = [in_background(write, f"/{life}/{writer}") for writer in range(4)]
            wait_for(lambda goal=goal: len(acknowledged) >= goal, "registrations")
            server.kill()
            for writer in writers:
                writer.result(TIMEOUT)
            verify(self.ledger)
            server.start()
        self.assertEqual([n for n in acknowledged if resolve(server, n) != digest_of(n)], [])

    def test_a_full_disk_refuses_changes_until_there_is_room(self):
        server = self.start()
        register(server, "/kept")
        limits = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (100_000, limits[1]))
        for number in range(100):
            answer = register(server, f"/{number}")
            if answer.status != 200:
                break
        self.assertEqual(answer.status, 507)
        self.assertIn("the disk is full", answer.json()["error"])
        self.assertIn("the disk is full", get_json(server.url + "/ledger")["error"])
        self.assertIsNone(resolve(server, f"/{number}"))
        self.assertEqual(resolve(server, "/kept"), digest_of("/kept"))

        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, limits)
        self.assertEqual(register(server, f"/{number}").json(), {"recorded": 1})
        self.assertNotIn("error", get_json(server.url + "/ledger"))
        self.assertEqual(json.loads(verify(self.ledger, "--json").stdout)["records"], number + 2)

    def test_checkpoints_bound_the_ledger_and_keep_current_names(self):
        server = self.start("--max-names", "50")
        register(server, "/old", "/purged")
        post(server.url + "/purges", {"key": "/purged"})
        hot = [f"/{number}" for number in range(40)]
        sizes = []
        for version in range(60):
            register(server, *hot, body=str(version))
            sizes.append(get_json(server.url + "/ledger")["bytes"])
        self.assertLessEqual(max(sizes[30:]), 1.25 * max(sizes[:30]))
        server.stop()
        verdict = json.loads(verify(self.ledger, "--json").stdout)
        self.assertLessEqual(verdict["records"], 100)
        self.assertGreater(verdict["first"], 2000)
        server.start()
        self.assertEqual(resolve(server, "/old"), digest_of("/old"))
        self.assertEqual(resolve(server, "/7"), digest_of("/759"))
        self.assertIsNone(resolve(server, "/purged"))

    def test_verify_names_the_first_altered_record(self):
        server = self.start("--max-names", "16")
        for version in range(4):
            register(server, *(f"/{number}" for number in range(10)), body=str(version))
        server.stop()
        span = json.loads(verify(self.ledger, "--json").stdout)
        first, middle, last = span["first"], span["first"] + 5, span["last"]
        self.assertGreater(first, 1)

        def forge(*row):
            return digest_of("".join(f"{field}\n" for field in row))

        rehash = "UPDATE records SET hash = forge(previous, number, time, kind, digest, name)"
        rename = "UPDATE records SET name = '/x' WHERE number"
        cases = [
            (rehash, None),
            (f"{rename} IN ({middle}, {last})", f"record {middle} was altered"),
            (f"{rename} = {middle}; {rehash}", f"record {middle} was altered"),
            (f"UPDATE records SET time = 1 WHERE number = {first}", f"record {first} was altered"),
            (f"UPDATE records SET digest = 'x' WHERE number = {last}", f"{last} was altered"),
            (f"UPDATE records SET time = 1 WHERE number = {last}; {rehash}", f"{last} was altered"),
            *[
                (f"DELETE FROM records WHERE number = {number}", f"record {number} is missing")
                for number in (first, middle, last)
            ],
        ]
        for index, (statements, verdict) in enumerate(cases):
            copy = shutil.copy(self.ledger, self.rig.folder / f"copy{index}.db")
            with contextlib.closing(sqlite3.connect(copy)) as database:
                database.create_function("forge", 6, forge)
                database.executescript(statements)
            with self.subTest(statements):
                done = verify(copy, status=1 if verdict else 0)
                self.assertIn(verdict or "is intact", done.stderr + done.stdout)
        self.ledger = self.rig.folder / "copy1.db"
        self.assertIn(f"record {middle} was altered", self.refusal())

    def test_a_ledger_has_one_writer_and_a_format(self):
        server = self.start()
        self.assertIn("another name server is using", self.refusal())
        server.stop()
        with contextlib.closing(sqlite3.connect(self.ledger)) as database:
            database.execute("PRAGMA user_version = 2")
        self.assertIn("has format 2", self.refusal())

    def test_another_file_is_left_alone(self):
        self.ledger.write_text("precious " * 100)
        self.assertIn("not a database", self.refusal())
        self.assertEqual(self.ledger.read_text(), "precious " * 100)
        self.assertIn("No such file", verify(self.rig.folder / "absent.db", status=1).stderr)
