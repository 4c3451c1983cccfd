"""edgectl mine."""

from support import SystemTest, data_file, edgectl, edgectl_json

BASKETS = "1 2 3\n1 2\n2 3\n1 2 4\n"


class Mine(SystemTest):
    def test_both_miners_find_the_known_counts(self):
        known = {
            "mushroom.dat": {813: 574431, 1625: 53583, 3250: 565},
            "chess.dat": {1918: 254944, 2557: 8227, 2877: 622},
        }
        for name, counts in known.items():
            path = data_file(name)
            for miner in ("fpgrowth", "apriori"):
                for least, itemsets in counts.items():
                    found = edgectl_json(
                        "mine", path, "--min-count", least, "--miner", miner, "--rules", 0
                    )
                    self.assertEqual(found["itemsets"], itemsets, (name, miner, least))

    def test_sets_and_rules_of_a_small_file(self):
        sets = self.rig.folder / "sets"
        found = edgectl_json("mine", "-", "--min-count", 2, "--output", sets, stdin=BASKETS)
        self.assertEqual(
            sorted(sets.read_text().splitlines()), ["1 (3)", "1 2 (3)", "2 (4)", "2 3 (2)", "3 (2)"]
        )
        self.assertEqual(
            [(rule["rule"], rule["support"], rule["confidence"]) for rule in found["rules"]],
            [("1 -> 2", 0.75, 1), ("3 -> 2", 0.5, 1)],
        )
        self.assertIn("1 -> 2", edgectl("mine", "-", "--min-count", 2, stdin=BASKETS).stdout)

    def test_a_file_saved_on_windows_reads_the_same(self):
        path = self.rig.write("saved", BASKETS.replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(edgectl_json("mine", path, "--min-count", 2)["itemsets"], 5)

    def test_faults_name_their_cause(self):
        good = self.rig.write("good", BASKETS)
        long = self.rig.write("long", " ".join(map(str, range(200))))
        for arguments, status, message in (
            ([good], 2, "--min-count"),
            ([good, "--min-count", 1, "--miner", "eclat"], 2, "eclat"),
            ([self.rig.folder / "absent", "--min-count", 1], 1, "absent"),
            ([self.rig.write("bad", "1 2\n3 milk\n"), "--min-count", 1], 1, "line 2: 'milk'"),
            ([long, "--min-count", 1], 1, "--max-itemsets"),
        ):
            self.assertIn(message, edgectl("mine", *arguments, status=status).stderr)
