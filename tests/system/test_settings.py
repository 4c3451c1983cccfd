"""Flags, the environment and --config, as every program reads them."""

import json
import re

from support import SystemTest, edgectl, get, program, run

DAEMONS = ("edged", "nameserver", "contentd")


def subcommands():
    listing = edgectl("--help").stdout.split("Commands:")[1].split("General:")[0]
    return re.findall(r"^  (\S+)", listing, re.MULTILINE)


class Usage(SystemTest):
    def test_every_program_has_help_and_version_and_refuses_an_unknown_flag(self):
        commands = [[program(name)] for name in DAEMONS]
        commands += [[program("edgectl"), name] for name in subcommands()]
        self.assertGreater(len(commands), 12)
        for command in commands:
            with self.subTest(command=command):
                text = run(*command, "--help").stdout
                self.assertTrue(text.startswith("Usage: "))
                self.assertRegex(run(*command, "--version").stdout, r"^\w+ \d+\.\d+\.\d+\n$")
                refused = run(*command, "--no-such-flag", status=2)
                self.assertIn("unknown flag '--no-such-flag'", refused.stderr)
                self.assertEqual(refused.stdout, "")

    def test_a_bad_flag_is_named_with_its_cause(self):
        for flags, cause in [
            (["--object-sise", "1"], "did you mean '--object-size'?"),
            (["--object-size", "big"], "--object-size: 'big' is not a size"),
            (["--object-size"], "--object-size needs a value"),
            (["--delay", "--object-size=1"], "--delay needs a value"),
            (["--delay", "-1"], "--delay: '-1' is negative"),
            (["--delay=9999d"], "above the maximum"),
            (["-delay", "1"], "flags start with two dashes"),
            (["extra"], "unexpected argument 'extra'"),
        ]:
            with self.subTest(flags=flags):
                self.assertIn(cause, run(program("contentd"), *flags, status=2).stderr)

    def test_a_mistyped_command_gets_a_suggestion(self):
        self.assertIn("did you mean 'replay'?", edgectl("repaly", status=2).stderr)


class Sources(SystemTest):
    def object_size(self, *flags, env=None):
        return len(get(self.rig.contentd(*flags, env=env).url + "/objects/a").body)

    def test_a_flag_wins_over_the_environment_and_that_over_the_file(self):
        config = self.rig.write("settings.json", json.dumps({"object-size": 3, "root": None}))
        two = {"CONTENTD_OBJECT_SIZE": "2"}
        self.assertEqual(self.object_size("--config", config, "--object-size=1", env=two), 1)
        self.assertEqual(self.object_size("--config", config, env=two), 2)
        unset = {"CONTENTD_OBJECT_SIZE": "", "CONTENTD_CONFIG": str(config)}
        self.assertEqual(self.object_size(env=unset), 3)
        self.assertEqual(self.object_size(), 1024)

    def test_a_bad_variable_is_named(self):
        refused = run(program("contentd"), env={"CONTENTD_DELAY": "soon"}, status=2)
        self.assertIn("CONTENTD_DELAY: 'soon' is not a duration", refused.stderr)

    def test_a_file_reads_the_same_however_an_editor_saved_it(self):
        text = '{\r\n  "Object_Size": " 2KiB "\r\n}\r\n'
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
            with self.subTest(encoding=encoding):
                config = self.rig.write("settings.json", text.encode(encoding))
                self.assertEqual(self.object_size("--config", config), 2048)

    def test_a_bad_file_is_named_with_its_cause(self):
        for text, cause in [
            ('{\n"delay": 1,\n}', "settings.json:3:"),
            ('{"delay": 1, "delay": 2}', "duplicate"),
            ('{"max-age": 1, "max_age": 2}', '"max-age" is given twice'),
            ('{"dellay": 1}', "did you mean 'delay'?"),
            ('{"delay": [1]}', '"delay": expected a string'),
            ('{"delay": "soon"}', "'soon' is not a duration"),
            (b'{"space": "caf\xe9"}', "save the file as UTF-8"),
            ("\n", "is empty"),
            ("[]", "expected one JSON object"),
            ("[" * 100000, "settings.json:1:"),
            (" " * 2**21, "settings.json"),
        ]:
            with self.subTest(text=text[:40]):
                config = self.rig.write("settings.json", text)
                refused = run(program("contentd"), "--config", config, status=2)
                self.assertIn(cause, refused.stderr)
        missing = run(program("contentd"), "--config", self.rig.folder / "none.json", status=2)
        self.assertIn("none.json: No such file", missing.stderr)

    def test_a_secret_is_refused_as_a_flag_or_in_the_file_and_is_not_repeated(self):
        config = self.rig.write("settings.json", '{"token": "hunter2"}')
        for flags in (["--token=hunter2"], ["--token", "hunter2"], ["--config", config]):
            refused = run(program("contentd"), *flags, status=2)
            self.assertIn("--token-file or CONTENTD_TOKEN", refused.stderr)
            self.assertNotIn("hunter2", refused.stderr)
