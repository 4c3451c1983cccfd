"""Prefetching, in real edges and in the simulator."""

from support import SystemTest, edgectl_json, get, get_json, post, wait_for


def fetch(edge, key, client="anyone"):
    return get(f"{edge.url}/objects/{key}", headers={"Edged-Client": client}).source


def find_rule(edge, antecedent, consequent):
    for rule in get_json(edge.admin + "/rules")["rules"]:
        if rule["consequent"] == f"/objects/{consequent}" and len(rule["antecedent"]) == 1:
            if antecedent is None or rule["antecedent"] == [f"/objects/{antecedent}"]:
                return rule
    return None


def holds(edge, key):
    return any(
        row["key"] == f"/objects/{key}" for row in get_json(edge.admin + "/cache")["objects"]
    )


class Apca(SystemTest):
    def teach(self, edge):
        """Ten requests make a round of mining, whose two transactions are {4} and {a, b}."""
        for key in "12341444ab":
            fetch(edge, key)
        wait_for(lambda: find_rule(edge, "a", "b"), "the rule a -> b")

    def test_a_mined_rule_causes_a_prefetch_and_then_a_local_hit(self):
        origin = self.rig.contentd()
        edge = self.rig.edged(origin.url, "--capacity", 4)
        self.teach(edge)
        self.assertFalse(holds(edge, "b"))

        fetch(edge, "a")
        wait_for(lambda: holds(edge, "b"), "the prefetch of b")
        self.assertEqual(fetch(edge, "b"), "local")

        wait_for(lambda: edge.stats()["prefetches_used"] == 1, "the use to be counted")
        stats = edge.stats()
        self.assertEqual((stats["requests"], stats["prefetches"]), (12, 1))
        self.assertEqual(stats["origin_fetches"], stats["origin_misses"] + 1)
        self.assertEqual(stats["origin_fetches"], origin.stats()["requests"])
        rule = find_rule(edge, "a", "b")
        self.assertEqual((rule["prefetches"], rule["used"], rule["from_peer"]), (1, 1, False))
        post(edge.admin + "/reset")
        self.assertEqual(edge.stats()["prefetches_used"], 0)

    def test_a_node_without_history_prefetches_by_a_peers_rule(self):
        teacher, pupil = self.rig.up("--nodes", 2, "--capacity", 4).edges
        self.teach(teacher)
        self.assertTrue(wait_for(lambda: find_rule(pupil, None, "b"), "the rule")["from_peer"])

        fetch(pupil, "a")
        wait_for(lambda: holds(pupil, "b"), "the prefetch of b")
        self.assertEqual(fetch(pupil, "b"), "local")


class Sequence(SystemTest):
    def test_a_viewer_gets_the_next_segment_by_what_a_peer_saw(self):
        cluster = self.rig.up("--nodes", 2, "--capacity", 5000, "--prefetch", "sequence")
        teacher, pupil = cluster.edges
        for viewer in range(0, 10, 2):
            for segment in ("intro", "middle", "end"):
                fetch(teacher, segment, f"viewer{viewer}")
                fetch(teacher, segment + "-of-another", f"viewer{viewer + 1}")
        wait_for(
            lambda: (find_rule(pupil, None, "end") or {}).get("support") == 4, "four sightings"
        )

        # An edge prices a prefetch by the origin's delay, so it has to have measured that.
        self.assertEqual(fetch(pupil, "unrelated", "early"), "origin")
        wait_for(lambda: holds(pupil, "unrelated"), "that object to be stored")
        fetch(pupil, "middle", "late")
        wait_for(lambda: holds(pupil, "end"), "the prefetch")
        self.assertEqual(fetch(pupil, "end", "late"), "local")

    def compare(self, *flags):
        runs = edgectl_json(
            "sim", "--nodes", 5, "--prefetch", "none,sequence", "--no-bound", *flags
        )
        return [next(r for r in runs["runs"] if r["prefetch"] == p) for p in ("none", "sequence")]

    def test_video_viewers_miss_far_less_for_few_more_fetches(self):
        for scheme, policy in (("greedy", "asr"), ("siblings", "lru")):
            flags = ("--scheme", scheme, "--policy", policy)
            plain, ahead = self.compare("--workload", "video", "--requests", 100000, *flags)
            self.assertLess(ahead["origin_misses"], 0.4 * plain["origin_misses"], scheme)
            self.assertLess(ahead["origin_fetches"], 1.2 * plain["origin_fetches"], scheme)

    def test_requests_with_no_order_cost_nothing(self):
        plain, ahead = self.compare("--workload", "zipf", "--requests", 50000)
        self.assertLess(ahead["modelled_delay_ms"], 1.01 * plain["modelled_delay_ms"])
        self.assertLess(ahead["prefetches"], 0.02 * ahead["requests"])
