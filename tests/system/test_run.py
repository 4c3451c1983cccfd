"""`edgectl run`: whole clusters, their results, and what they leave behind."""

import csv
import json
import os
import pty
import shutil
import signal
import subprocess
from pathlib import Path

from support import (
    REPOSITORY,
    SystemTest,
    data_file,
    edgectl,
    edgectl_json,
    is_running,
    program,
    run,
    wait_for,
)

SOURCES = ("local_hits", "peer_hits", "origin_misses", "errors")


def children_of(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


class Results(SystemTest):
    def assert_counts_agree(self, result):
        self.assertEqual(result["errors"], 0)
        self.assertEqual(result["requests"], sum(result[name] for name in SOURCES))
        for name in ("requests", *SOURCES, "origin_fetches", "peer_transfers"):
            self.assertEqual(result[name], result["stats"][name], name)
            self.assertEqual(result[name], sum(node[name] for node in result["per_node"]), name)
        self.assertEqual(result["origin_fetches"], result["contentd_requests"])

    def test_the_reference_experiment_matches_the_simulator_in_little_memory(self):
        trace = data_file("ml-latest-small/ratings.csv")
        flags = ["--trace", trace, "--max-id", 1070, "--last", 20000, "--nodes", 10]
        (live,) = edgectl_json("run", *flags, timeout=600)["runs"]
        (simulated,) = edgectl_json("sim", *flags)["runs"]
        self.assert_counts_agree(live)
        self.assertEqual(live["requests"], 20000)
        self.assertAlmostEqual(live["cluster_hit_ratio"], 0.91, delta=0.02)
        for name in ("local_hit_ratio", "cluster_hit_ratio"):
            self.assertAlmostEqual(live[name], simulated[name], delta=0.02)
        if b"__asan_init" not in Path(program("edged")).read_bytes():
            peak = max(node["peak_resident_bytes"] for node in live["per_node"])
            self.assertLess(peak, 25 * 2**20)

    def test_each_listed_value_is_run_and_counts_as_the_simulator_does(self):
        flags = ["--requests", 600, "--keys", 60, "--nodes", 2, "--capacity", "10,20"]
        flags += ["--scheme", "alone", "--policy", "lru", "--prefetch", "none"]
        live = edgectl_json("run", *flags)["runs"]
        simulated = edgectl_json("sim", *flags)["runs"]
        self.assertEqual([result["capacity"] for result in live], [10, 20])
        for result, model in zip(live, simulated, strict=True):
            self.assert_counts_agree(result)
            self.assertEqual(result["peer_hits"], 0)
            self.assertAlmostEqual(result["local_hits"], model["local_hits"], delta=6)

    def test_a_result_records_what_was_run_and_what_it_measured(self):
        trace = self.rig.write("my keys.csv", 'key,size\n"a b/?%",10\n..,70000\né,3\n"a b/?%",10\n')
        saved = self.rig.folder / "result.csv"
        flags = ["--nodes", 1, "--seed", 7, "--delay", "20ms", "--origin-delay", 100]
        document = edgectl_json("run", "--trace", trace, "--output", saved, *flags)
        (result,) = document["runs"]
        self.assert_counts_agree(result)
        self.assertEqual(document["v"], 1)
        self.assertIn(f"edgectl run --trace '{trace}' ", document["command"])
        self.assertEqual(result["trace"]["sha256"], run("sha256sum", trace).stdout.split()[0])
        expected = {"mode": "live", "seed": 7, "scheme": "greedy", "policy": "asr", "capacity": 50}
        expected |= {"local_hits": 1, "bytes_requested": 70023, "modelled_delay_ms": 75}
        self.assertEqual({name: result[name] for name in expected}, expected)
        self.assertGreaterEqual(result["latency"]["origin"]["mean_ms"], 20)
        self.assertEqual(sum(point["requests"] for point in result["series"]), 4)
        self.assertGreater(result["series"][-1]["resident_bytes"], 0)
        (row,) = csv.DictReader(saved.read_text().splitlines())
        self.assertEqual((row["origin_fetches"], row["trace.keys"]), ("3", "3"))

    def test_compare_sets_the_rivals_beside_the_default(self):
        table = edgectl("run", "--compare", "--nodes", 2, "--requests", 200).stdout.splitlines()
        self.assertRegex(table[0] + table[1], r"local +cluster +origin.*hit % +hit % +fetches")
        systems = [(line.split()[0], *line.split()[3:6]) for line in table[2:]]
        self.assertEqual(
            systems,
            [
                ("live", "greedy", "asr", "apca"),
                ("live", "value", "asr", "sequence"),
                ("live", "siblings", "lru", "none"),
                ("sim", "sharded", "lru", "none"),
            ],
        )

    def test_a_terminal_gets_a_progress_bar(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        command = [program("edgectl"), "run", "--nodes", "1", "--requests", "400", "--json"]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True)
        os.close(terminal)
        self.assertRegex(os.read(screen, 65536).decode(), r"\[#*-*\] +\d+%")
        self.assertEqual(json.loads(done.stdout)["runs"][0]["requests"], 400)


class Failures(SystemTest):
    def test_a_bad_flag_or_trace_is_named(self):
        malformed = self.rig.write("bad.csv", "key,timestamp\na,1\nb,yesterday\n")
        for flags, status, cause in [
            (["--trace", "missing.csv"], 1, "missing.csv: No such file"),
            (["--trace", malformed], 1, "bad.csv, line 3"),
            (["--policy", "lru,best"], 2, '"best"'),
            (["--scheme", "sharded"], 2, "sharded"),
            (["--nodes", "5,x"], 2, "--nodes: 'x'"),
            (["--capacity", "0"], 2, "--capacity"),
            (["--", "--policy=lru"], 2, "give --policy before the --"),
            (["ratings.csv"], 2, "unexpected argument 'ratings.csv'"),
            (["--output", "/no/such/folder/r.json"], 1, "cannot write /no/such/folder/r.json"),
            (["--nodes", 1, "--", "--no-such-flag"], 1, "unknown flag '--no-such-flag'"),
        ]:
            with self.subTest(flags=flags):
                refused = edgectl("run", *flags, status=status)
                self.assertIn(cause, refused.stderr)
                self.assertEqual(refused.stdout, "")

    def test_a_busy_port_is_named(self):
        port = self.rig.silent_port()
        for command in (
            [program("edgectl"), "up", "--port", port],
            [program("edged"), "--origin", "http://127.0.0.1:1", "--listen", f"127.0.0.1:{port}"],
            [program("contentd"), "--listen", f"127.0.0.1:{port}"],
        ):
            with self.subTest(command=command):
                self.assertRegex(run(*command, status=1).stderr, f"{port}.*in use")

    def test_a_dead_origin_is_a_502_that_names_it(self):
        origin = f"http://127.0.0.1:{self.rig.closed_port()}"
        done = edgectl("run", "--nodes", 1, "--requests", 5, "--origin", origin, "--json", status=1)
        self.assertEqual(json.loads(done.stdout)["runs"][0]["errors"], 5)
        self.assertRegex(done.stderr, r"status 502: .*origin")

    def test_a_missing_daemon_is_named(self):
        alone = shutil.copy(program("edgectl"), self.rig.folder)
        refused = run(alone, "run", env={"PATH": str(self.rig.folder)}, status=1)
        self.assertIn("cannot find the program nameserver", refused.stderr)


class CleanUp(SystemTest):
    def start_long_run(self, *flags):
        """Returns once the last run's edges are there."""
        self.scratch = self.rig.folder / "scratch"
        self.scratch.mkdir(exist_ok=True)
        command = [program("edgectl"), "run", "--requests", 100000, "--nodes", 2, *flags]
        process = self.rig.start(*command, env={"TMPDIR": str(self.scratch)})
        process.wait_until(lambda: len(children_of(process.pid)) == 6, "all its children")
        return process, children_of(process.pid)

    def assert_nothing_is_left(self, children):
        wait_for(lambda: not any(map(is_running, children)), "the children to end")
        self.assertEqual(list(self.scratch.iterdir()), [])

    def test_no_signal_leaves_a_process_or_a_file(self):
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGKILL):
            with self.subTest(signal=number.name):
                process, children = self.start_long_run()
                os.killpg(process.pid, number)
                self.assertNotEqual(process.wait(), 0)
                self.assert_nothing_is_left(children)

    def test_a_child_that_dies_ends_the_run(self):
        process, children = self.start_long_run()
        os.kill(children[-1], signal.SIGKILL)
        self.assertEqual(process.wait(), 1)
        self.assertIn("edge1 was ended by a signal", process.log())
        self.assert_nothing_is_left(children)

    def test_an_interruption_keeps_the_runs_that_finished(self):
        logs = self.rig.folder / "logs"
        flags = ["--nodes", "1" + ",2" * 50, "--requests", 100, "--logs", logs, "--json"]
        process = self.rig.start(program("edgectl"), "run", *flags)
        process.wait_until((logs / "edge1.log").exists, "the second run")
        self.assertEqual(process.stop(), -signal.SIGTERM)
        self.assertEqual(json.loads(process.output())["runs"][0]["nodes"], 1)


class Installer(SystemTest):
    """With apt's programs replaced by scripts that record their calls."""

    def install(self, *groups, missing):
        calls = self.rig.write("calls", "")
        scripts = {name: f'echo {name} "$@" >> {calls}' for name in ("apt-get", "update-rc.d")}
        scripts |= {name: "cat >/dev/null" for name in ("tee", "chmod", "rm")}
        scripts["sudo"] = 'exec "$@"'
        scripts["dpkg-query"] = f'[ "$3" = "{missing}" ] || printf installed'
        for name, script in scripts.items():
            self.rig.write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        path = f"{self.rig.folder / 'bin'}:{os.environ['PATH']}"
        done = run(REPOSITORY / "deploy/install-dependencies", *groups, env={"PATH": path})
        self.assertEqual(done.stdout, "")
        return calls.read_text().splitlines()

    def test_nothing_is_done_when_nothing_is_missing(self):
        self.assertEqual(self.install("test", missing=""), [])

    def test_only_what_is_missing_is_installed_and_its_service_stays_off(self):
        _, install, disable = self.install(missing="mosquitto")
        self.assertRegex(install, r"^apt-get .* install mosquitto$")
        self.assertEqual(disable, "update-rc.d mosquitto disable")

    def test_an_unknown_group_is_refused(self):
        refused = run(REPOSITORY / "deploy/install-dependencies", "everything", status=2)
        self.assertIn("unknown group 'everything'", refused.stderr)
