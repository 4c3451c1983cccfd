"""edgectl sim, and the placement schemes in it."""

import csv
import io
import json

from support import SystemTest, data_file, edgectl, edgectl_json

PLAIN = ("--policy", "lru", "--prefetch", "none")


def simulate(*flags):
    return edgectl_json("sim", *flags)["runs"]


def reference():
    return ("--trace", data_file("ml-latest-small/ratings.csv"), "--max-id", 1070, "--last", 20000)


def sources(result):
    return result["local_hits"], result["peer_hits"], result["origin_misses"]


class ByHand(SystemTest):
    def two_nodes(self, keys, *flags):
        """The nodes take turns, a millisecond apart."""
        trace = self.rig.write("trace.txt", "".join(f"{key}\n" for key in keys))
        (result,) = simulate(
            "--trace", trace, "--nodes", 2, "--split", "round-robin", *PLAIN, *flags
        )
        return result

    def test_each_scheme_answers_from_its_own_sources(self):
        expected = {
            "alone": (2, 0, 2),
            "siblings": (2, 1, 1),
            "greedy": (1, 2, 1),
            "value": (2, 1, 1),
        }
        for scheme, counts in expected.items():
            with self.subTest(scheme):
                result = self.two_nodes("aaaa", "--scheme", scheme)
                self.assertEqual(sources(result), counts)
                self.assertEqual((result["peer_transfers"], result["origin_fetches"]), counts[1:])

    def test_a_sharded_key_is_fetched_once_and_crosses_over_for_the_other_node(self):
        result = self.two_nodes("aaaa", "--scheme", "sharded")
        self.assertEqual((result["origin_fetches"], result["peer_transfers"]), (1, 2))

    def test_a_holding_is_unknown_until_the_lag_has_passed(self):
        self.assertEqual(sources(self.two_nodes("aaba", "--lag", "1ms")), (0, 2, 2))
        self.assertEqual(sources(self.two_nodes("aaba", "--lag", "2ms")), (1, 0, 3))

    def test_a_request_joins_a_timed_fetch(self):
        result = self.two_nodes("ababab", "--timed-fetches", "--origin-delay", 3)
        self.assertEqual((sources(result), result["origin_fetches"]), ((2, 0, 4), 2))

    def test_opt_learns_from_a_request_that_joins_a_timed_fetch(self):
        trace = self.rig.write("trace.txt", "\n".join("aa" + "cd" * 50))
        flags = ("--nodes", 1, "--capacity", 2, "--policy", "opt", "--prefetch", "none")
        (result,) = simulate("--trace", trace, *flags, "--timed-fetches", "--origin-delay", 3)
        self.assertEqual(result["origin_fetches"], 3)
        self.assertAlmostEqual(result["opt_hit_ratio"], 99 / 102)

    def test_byte_hits_and_the_bound(self):
        trace = self.rig.write("a.csv", "key,size\na,100\nb,300\nc,100\na,100\nb,300\nb,300\n")
        (result,) = simulate("--trace", trace, "--nodes", 1, "--capacity", 2, *PLAIN)
        self.assertEqual(result["local_hits"], 1)
        self.assertAlmostEqual(result["byte_hit_ratio"], 300 / 1200)
        self.assertAlmostEqual(result["opt_hit_ratio"], 2 / 6)


class Command(SystemTest):
    def test_a_seed_repeats_its_counts(self):
        def counts(seed):
            flags = ("--requests", 3000, "--scheme", "greedy,value", "--prefetch", "apca,sequence")
            return [run["per_node"] for run in simulate(*flags, "--lag", "5ms", "--seed", seed)]

        self.assertEqual(counts(7), counts(7))
        self.assertNotEqual(counts(7), counts(8))

    def test_a_dash_as_the_output_prints_the_json_alone(self):
        printed = edgectl("sim", "--requests", 100, "--output", "-").stdout
        self.assertEqual(json.loads(printed)["runs"][0]["requests"], 100)

    def test_every_combination_has_a_csv_line(self):
        flags = ("--requests", 500, "--nodes", "1,3", "--policy", "lru,opt", "--zipf", "0.8,1.2")
        rows = list(csv.DictReader(io.StringIO(edgectl("sim", *flags, "--csv").stdout)))
        self.assertEqual(
            [(row["nodes"], row["policy"]) for row in rows],
            [("1", "lru"), ("1", "opt"), ("3", "lru"), ("3", "opt")] * 2,
        )

    def test_each_node_receives_what_all_the_others_send(self):
        (result,) = simulate("--requests", 2000, "--scheme", "value", "--control-traffic")
        traffic = result["control_traffic"]
        self.assertGreater(traffic["sent_by_kind"]["demand"]["bytes_per_second"], 0)
        self.assertAlmostEqual(
            traffic["received"]["bytes_per_second"] / traffic["sent"]["bytes_per_second"], 4
        )

    def test_an_unknown_name_is_a_usage_error_that_lists_the_choices(self):
        message = edgectl("sim", "--scheme", "greedy,shared", status=2).stderr
        self.assertIn('"shared"', message)
        self.assertIn("sharded", message)


class ReferenceExperiment(SystemTest):
    def test_the_exact_counts(self):
        (best,) = simulate(*reference(), "--nodes", 1, "--policy", "opt", "--prefetch", "none")
        self.assertEqual((best["local_hits"], best["trace"]["keys"]), (9978, 807))
        runs = simulate(*reference(), "--nodes", "5,10,15", "--scheme", "alone", *PLAIN)
        self.assertEqual([run["local_hits"] for run in runs], [3520, 3486, 3473])
        self.assertEqual([round(100 * run["opt_hit_ratio"], 1) for run in runs], [85.6, 94.7, 96.0])

    def test_the_schemes_agree_with_an_independent_model(self):
        expected = {
            ("siblings", "lru"): (55.5, 71.6, 79.3),
            ("sharded", "lru"): (68.4, 90.2, 95.7),
            ("greedy", "asr"): (77.6, 91.6, 90.1),
        }
        for (scheme, policy), percentages in expected.items():
            flags = ("--scheme", scheme, "--policy", policy, "--prefetch", "none")
            runs = simulate(*reference(), "--nodes", "5,10,15", *flags)
            for run, percentage in zip(runs, percentages, strict=True):
                self.assertAlmostEqual(100 * run["cluster_hit_ratio"], percentage, delta=1)

    def test_value_has_less_delay_than_every_rival(self):
        for trace, nodes in ((reference(), 15), (("--trace", data_file("web07.txt")), 5)):
            runs = simulate(*trace, "--nodes", nodes, "--compare", "--no-bound")
            (value,) = (run for run in runs if run["scheme"] == "value")
            rival = min((run for run in runs if run is not value), key=delay)
            self.assertLess(delay(value), 0.97 * delay(rival))
            self.assertLess(
                value["origin_fetches"], rival["origin_fetches"] + 0.02 * rival["requests"]
            )


def delay(result):
    return result["modelled_delay_ms"]
