"""The policies against published figures, and the SACCS experiment."""

import csv
import unittest

from support import data_file, edgectl, edgectl_json

ALONE = ("sim", "--nodes", 1, "--scheme", "alone", "--prefetch", "none", "--no-bound")
SACCS = ("sim", "--workload", "saccs", "--seeds", 2)


class PublishedFigures(unittest.TestCase):
    def test_oltp_hit_ratios_match_megiddo_and_modha(self):
        tolerances = {"lru": 0.01, "opt": 0.01, "arc": 0.1, "2q": 0.2, "fbr": 1.5}
        with data_file("OLTP-published.csv").open(newline="") as file:
            published = {
                (row["policy"].lower().replace("min", "opt"), int(row["cache_pages"])): row
                for row in csv.DictReader(file)
            }
        runs = edgectl_json(
            *(*ALONE, "--trace", data_file("OLTP.lis.gz"), "--policy", ",".join(tolerances)),
            *("--capacity", "1000,2000,5000,10000,15000"),
        )["runs"]
        self.assertEqual(len(runs), 25)
        for run in runs:
            with self.subTest(policy=run["policy"], capacity=run["capacity"]):
                expected = float(published[run["policy"], run["capacity"]]["hit_percent"])
                self.assertAlmostEqual(
                    100 * run["local_hit_ratio"], expected, delta=tolerances[run["policy"]]
                )

    def test_opt_has_its_exact_count_on_movielens(self):
        trace = ("--trace", data_file("ml-latest-small/ratings.csv"))
        (run,) = edgectl_json(*ALONE, *trace, "--max-id", 1070, "--last", 20000, "--policy", "opt")[
            "runs"
        ]
        self.assertEqual(run["local_hits"], 9978)


class MobileExperiment(unittest.TestCase):
    def test_no_unit_serves_a_version_that_was_invalidated(self):
        for bandwidth, duration in ((1250, 200_000), (100_000, 10_000)):
            flags = ("--bandwidth", bandwidth, "--update-interval", 2000, "--duration", duration)
            for run in edgectl_json(*SACCS, *flags, "--policy", "lru,lfu,asr,arc")["runs"]:
                for seed in run["per_seed"]:
                    self.assertEqual(seed["wrong_hits"], 0)
                    self.assertEqual(seed["requests"], seed["hits"] + seed["downloads"])
                    for counter in ("valid_hits", "confirmed_hits", "invalidations"):
                        self.assertGreater(seed[counter], 0)
                    self.assertLessEqual(8 * seed["channel_bytes"], bandwidth * duration)

    def test_an_idle_channel_gives_the_query_rate_of_the_model(self):
        flags = ("--bandwidth", 1e9, "--duration", 5000, "--nodes", 1000, "--policy", "lru")
        (run,) = edgectl_json(*SACCS, *flags)["runs"]
        mean_rate = sum(1 / gap for gap in (10, 60, 110, 160, 210)) / 5
        self.assertAlmostEqual(run["requests"] / (1000 * 5000 * 0.5 * mean_rate), 1, delta=0.12)

    def test_a_seed_repeats_and_the_table_shows_the_published_hits(self):
        flags = (*SACCS, "--duration", 20_000)
        table = edgectl(*flags).stdout
        self.assertRegex(table, r"clock .* 5,?333\n")
        self.assertEqual(edgectl(*flags).stdout, table)
        self.assertNotEqual(edgectl(*flags, "--seed", 7).stdout, table)

    def test_opt_is_refused_with_the_reason(self):
        self.assertIn("needs a trace", edgectl(*SACCS, "--policy", "opt", status=2).stderr)
